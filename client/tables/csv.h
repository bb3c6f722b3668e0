#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/tables/cells.h"
#include "client/tables/file_bytes.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

// What the caller knows of the columns, by name as in FindColumns. Those that are ignored, or not
// among `only`, may hold anything, and come back with cells that mean nothing.
struct TableHints {
  std::vector<std::string> ignored = {};
  std::vector<std::string> text = {};  // Categorical, even if they look like numbers.
  std::optional<std::vector<std::string>> only = {};
  std::optional<char> decimal_mark = {};  // A point or a comma.
};

// Delimited text with a header, as typed columns. A column is numeric if all its cells are numbers
// or missing, and categorical if most are words. Anything between is an error that names a cell.
absl::StatusOr<v1::Table> ParseTable(const FileBytes& text, const TableHints& hints = {});

// A grid of numbers with no header.
absl::StatusOr<v1::Matrix> ParseMatrix(std::string_view text);

}  // namespace sticky::client
