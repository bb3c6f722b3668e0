#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "sticky/v1/data.pb.h"

namespace sticky::client {

// A square matrix in Matrix Market's coordinate format: real or integer, general or symmetric.
absl::StatusOr<v1::SparseMatrix> ParseMatrixMarket(std::string_view text);

}  // namespace sticky::client
