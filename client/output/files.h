// What --out writes.
#pragma once

#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include "client/client.h"

namespace sticky::output {

// What `sticky predict` reads.
inline constexpr const char* kPosteriorFile = "posterior.json";

// Called before a job starts, so that a bad folder costs no run. An empty path is no folder.
absl::Status MakeFolder(const std::string& folder);

// Replaces the file only once `write` has succeeded.
absl::Status WriteFile(const std::string& path,
                       const std::function<absl::Status(std::ostream&)>& write);

// CSV with the columns chain, time and then `names`, those of the coordinates requested.
absl::Status PrintDraws(const client::Client& client, const v1::StreamDrawsRequest& request,
                        const std::vector<std::string>& names, std::ostream& out);

absl::Status WriteResultFiles(const client::Client& client, const v1::Job& job,
                              const v1::JointRequest& joint, const std::string& folder);

}  // namespace sticky::output
