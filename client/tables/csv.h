#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "client/tables/cells.h"
#include "client/tables/file_bytes.h"
#include "client/tables/hints.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

// Delimited text with a header, as typed columns. A column is numeric if all its cells are numbers
// or missing, and categorical if most are words. Anything between is an error that names a cell.
absl::StatusOr<v1::Table> ParseTable(const FileBytes& text, const TableHints& hints = {});

// A grid of numbers with no header. If it `may_miss`, missing cells are NaN.
absl::StatusOr<v1::Matrix> ParseMatrix(std::string_view text, bool may_miss = false);

}  // namespace sticky::client
