// How delimited text is laid out, judged by its first records.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "client/tables/records.h"

namespace sticky::client {

// The records after any `sep=` line or comments. Without the former, the delimiter is the one that
// best gives rows of equal length with numbers in them.
Records FindRecords(std::string_view text);

struct Header {
  std::vector<std::string> names;  // With an empty one for row names that have no heading.
  int64_t line = 0;
};

// Passes over any title, and leaves `records` before the first row.
absl::StatusOr<Header> ReadHeader(Records& records);

}  // namespace sticky::client
