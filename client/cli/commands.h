// The commands of `sticky`. Results go to standard output, and all else to standard error.
#pragma once

#include <span>

#include "client/cli/options.h"
#include "client/client.h"
#include "client/dashboard/dashboard.h"

namespace sticky::cli {

inline constexpr const char* kDefaultServer = "127.0.0.1:50051";

// These start a job.
absl::Status Fit(const Options& options);
absl::Status Run(const Options& options);
absl::Status Example(const Options& options);
absl::Status Graph(const Options& options);
absl::Status Denoise(const Options& options);
absl::Status Finemap(const Options& options);

// What the last does with a list. One locus that fails does not stop the others.
absl::Status RunLoci(std::span<const loci::Locus> loci, const Options& options);

// What those do with --shard, and how the shards come together.
absl::Status RunShard(v1::JobFile file, const Options& options);
absl::Status Merge(const Options& options);

// Says what a formula means.
absl::Status Formula(const Options& options);

// From a folder or a job.
absl::Status Predict(const Options& options);

// These ask a server.
absl::Status Models(const Options& options);
absl::Status Jobs(const Options& options);
absl::Status Watch(const Options& options);
absl::Status Cancel(const Options& options);
absl::Status Extend(const Options& options);
absl::Status Delete(const Options& options);
absl::Status Result(const Options& options);
absl::Status Skeleton(const Options& options);
absl::Status Draws(const Options& options);
absl::Status Dashboard(const Options& options);

// A client of a server in this process.
absl::StatusOr<client::Client> StartLocal(const Options& options);
// A client of the server that the options name, or of the default one.
absl::StatusOr<client::Client> Connect(const Options& options);

absl::StatusOr<std::unique_ptr<dashboard::Dashboard>> StartDashboard(const client::Client& client,
                                                                     bool local,
                                                                     const Options& options);

// Shows progress until the job stops, then prints its result and writes any files.
absl::Status FollowAndReport(const client::Client& client, const std::string& job_id,
                             const Options& options);

}  // namespace sticky::cli
