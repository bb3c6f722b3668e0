// Some of a job's chains on each machine. A shard is a data folder inside that of --out.
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <utility>

#include "client/cli/commands.h"
#include "client/cli/interrupt.h"
#include "client/embedded.h"
#include "client/output/files.h"
#include "client/status.h"
#include "sticky/v1/constants.h"

namespace sticky::cli {
namespace {

constexpr const char* kFolder = "/shard";

absl::Status SetRange(const Options& options, v1::JobSpec& spec) {
  const int total = spec.has_chains() ? spec.chains() : v1::kDefaultChains;
  const auto [first, last] = options.shard.value_or(std::pair(0, 0));
  if (last >= total) {
    return client::BadInput("--shard reaches chain ", last, ", but the ", total,
                            " chains of --chains count from 0");
  }
  spec.set_chains(last - first + 1);
  spec.mutable_shard()->set_first_chain(first);
  spec.mutable_shard()->set_total_chains(total);
  return absl::OkStatus();
}

// The folder's job if it is this one, or a new job if it has none.
absl::StatusOr<v1::Job> SubmitOrResume(const client::Client& client, v1::JobFile file,
                                       const std::string& out) {
  CLIENT_ASSIGN_OR_RETURN(jobs, client.ListJobs());
  CLIENT_ASSIGN_OR_RETURN(fresh, client.CreateModel(std::move(*file.mutable_model())));
  const std::string model_id = jobs.empty() ? fresh.id() : jobs[0].model_id();
  CLIENT_ASSIGN_OR_RETURN(models, client.ListModels());
  bool same = true;
  for (const v1::Model& model : models) {
    if (model.id() == model_id) {
      same = model.fingerprint() == fresh.fingerprint();
    } else {
      CLIENT_RETURN_IF_ERROR(client.DeleteModel(model.id()));
    }
  }
  if (!same)
    return client::BadInput(out, " holds a shard of other data or priors; choose another --out");
  absl::StatusOr<v1::Job> job = client.SubmitJob(model_id, file.job(), "shard");
  if (absl::IsAlreadyExists(job.status()))
    return client::BadInput(out, " holds a shard with other settings; choose another --out");
  if (!job.ok() || jobs.empty()) return job;
  std::cerr << "resuming " << job->id() << '\n';
  return job->state() == v1::Job::FAILED ? client.ExtendJob(job->id(), {}) : job;
}

}  // namespace

absl::Status RunShard(v1::JobFile file, const Options& options) {
  CLIENT_RETURN_IF_ERROR(SetRange(options, *file.mutable_job()));
  CLIENT_ASSIGN_OR_RETURN(server, client::StartEmbedded({options.threads, options.memory_bytes,
                                                         options.out + kFolder}));
  // A scheduler takes any status but 0 to mean that the task has yet to finish.
  const OnInterrupt suspend(
      [&] {
        server.suspend();
        std::cerr << "sticky: stopped at a checkpoint; the same command carries on\n";
        std::_Exit(1);
      },
      {SIGINT, SIGTERM});
  CLIENT_ASSIGN_OR_RETURN(job, SubmitOrResume(server.client, std::move(file), options.out));
  return FollowAndReport(server.client, job.id(), options);
}

absl::Status Merge(const Options& options) {
  CLIENT_RETURN_IF_ERROR(output::OutFolder::Make(options.out));
  client::EmbeddedOptions settings{.threads = 1, .memory_bytes = options.memory_bytes};
  for (const std::string& folder : options.shards) settings.shards.push_back(folder + kFolder);
  CLIENT_ASSIGN_OR_RETURN(server, client::StartEmbedded(settings));
  CLIENT_ASSIGN_OR_RETURN(jobs, server.client.ListJobs());
  return FollowAndReport(server.client, jobs.at(0).id(), options);
}

}  // namespace sticky::cli
