// Columns that have their types and levels already, as the R package hands them over. After a line
// that marks the file, each is its length in 4 little-endian bytes, and a sticky.v1.Column.
#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

inline constexpr std::string_view kTypedColumnsMark = "sticky.v1.Column 1\n";

absl::StatusOr<v1::Table> ParseTypedColumns(std::string_view bytes);

}  // namespace sticky::client
