// Matrix Market files: coordinate or array; real, integer or pattern; general, symmetric or
// skew-symmetric. Repeated entries add up.
#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

bool IsMatrixMarket(std::string_view text);

// A square matrix.
absl::StatusOr<v1::SparseMatrix> ParseMatrixMarket(std::string_view text);
absl::StatusOr<v1::Matrix> ParseDenseMatrixMarket(std::string_view text);
// With columns x1, x2 and so on. Those of a coordinate file are sparse, and follow row numbers that
// give their length.
absl::StatusOr<v1::Table> ParseMatrixMarketTable(std::string_view text);

}  // namespace sticky::client
