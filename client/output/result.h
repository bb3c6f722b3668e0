#pragma once

#include <ostream>

#include "client/client.h"
#include "client/output/text.h"

namespace sticky::output {

// A line that says which label counts as 1, or nothing if `event` is empty.
std::string EventLine(const v1::ResponseEvent& event);
// A line on any baselines, and then that.
std::string CodingNotes(const v1::Result& result);

// Prints a stopped job's result as it streams in, in memory that does not grow with its size.
// Returns the result without its bulk.
absl::StatusOr<v1::Result> PrintResult(const client::Client& client, const v1::Job& job,
                                       Format format, v1::JointRequest joint, std::ostream& out);

// As PrintResult, but `digest` prints the grids, in place of the coordinates.
absl::StatusOr<v1::Result> PrintDigest(
    const client::Client& client, const v1::Job& job, Format format,
    const std::function<absl::Status(const client::Grids&)>& digest, std::ostream& out);

}  // namespace sticky::output
