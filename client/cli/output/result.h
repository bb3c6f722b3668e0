#pragma once

#include <ostream>

#include "client/cli/options.h"
#include "client/client.h"

namespace sticky::cli {

// Prints a stopped job's result as it streams in, in memory that does not grow with its size.
// Returns the result without its bulk.
absl::StatusOr<v1::Result> PrintResult(const client::Client& client, const v1::Job& job,
                                       Format format, v1::JointRequest joint, std::ostream& out);

}  // namespace sticky::cli
