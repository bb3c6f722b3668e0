// Data files. Each error starts with the file's path.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/tables/csv.h"

namespace sticky::client {

// See ParseTable.
absl::StatusOr<v1::Table> ReadTable(const std::string& path, const TableHints& hints = {});
// A PNG image or a grid of numbers.
absl::StatusOr<v1::Matrix> ReadMatrix(const std::string& path);
// A Matrix Market file.
absl::StatusOr<v1::SparseMatrix> ReadSparseMatrix(const std::string& path);

}  // namespace sticky::client
