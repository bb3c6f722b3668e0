#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

// The whole of `text` as a number, in any locale.
std::optional<double> ParseNumber(std::string_view text);

// Delimited text with a header, as typed columns. A column is numeric if all its cells are numbers
// or missing, and categorical if most are words. Anything between is an error that names a cell,
// unless the column is among `ignored`.
absl::StatusOr<v1::Table> ParseTable(std::string_view text,
                                     std::span<const std::string> ignored = {});

// A grid of numbers with no header.
absl::StatusOr<v1::Matrix> ParseMatrix(std::string_view text);

}  // namespace sticky::client
