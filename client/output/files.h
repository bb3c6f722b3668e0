// What --out writes.
#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "client/client.h"
#include "client/output/out_folder.h"

namespace sticky::output {

// What `sticky predict` reads.
inline constexpr const char* kPosteriorFile = "posterior.json";

// CSV with the columns chain, time and then `names`, those of the coordinates requested.
absl::Status PrintDraws(const client::Client& client, const v1::StreamDrawsRequest& request,
                        const std::vector<std::string>& names, std::ostream& out);

absl::Status WriteResultFiles(const client::Client& client, const v1::Job& job,
                              const v1::JointRequest& joint, const std::string& path);

}  // namespace sticky::output
