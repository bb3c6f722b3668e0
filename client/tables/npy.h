// NumPy's .npy files: arrays of one or two dimensions, of floats, integers or booleans. One
// dimension is a column.
#pragma once

#include <string_view>

#include "client/tables/file_bytes.h"
#include "client/tables/hints.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

bool IsNpy(std::string_view bytes);

// With columns x1, x2 and so on.
absl::StatusOr<v1::Table> ParseNpyTable(const FileBytes& bytes, const TableHints& hints);
absl::StatusOr<v1::Matrix> ParseNpyMatrix(std::string_view bytes);

}  // namespace sticky::client
