#pragma once

#include <ostream>

#include "client/client.h"
#include "client/output/text.h"

namespace sticky::output {

// Prints a stopped job's result as it streams in, in memory that does not grow with its size.
// Returns the result without its bulk.
absl::StatusOr<v1::Result> PrintResult(const client::Client& client, const v1::Job& job,
                                       Format format, v1::JointRequest joint, std::ostream& out);

}  // namespace sticky::output
