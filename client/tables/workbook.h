// Excel's .xlsx.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/tables/hints.h"

namespace sticky::client {

inline bool IsZip(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }

// One sheet as CSV with decimal points, so that its titles and types are told as in any text. Each
// row is on the line of its own number. It fails at a cell to the right of the header.
absl::StatusOr<std::string> SheetAsCsv(std::string_view bytes, const TableHints& hints);

}  // namespace sticky::client
