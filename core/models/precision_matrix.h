#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/tables/table.h"
#include "core/target/target.h"

namespace sticky {

// Rows from N(0, (XX')⁻¹), for a sparse lower triangular X. With S = Y'Y, column j of X adds
//   xⱼ'Sxⱼ/2 - N log Xⱼⱼ + ‖xⱼ - eⱼ‖²/(2 slab_sd²)
// to Ψ, so the columns are independent.
struct PrecisionMatrixOptions {
  std::optional<double> inclusion_probability = {};
  std::optional<double> slab_sd = {};
  bool standardize = true;
  std::vector<std::string> ignore = {};
  bool drop_incomplete = false;
};

// The coordinates are the lower triangle of X, column after column.
absl::StatusOr<Target> MakePrecisionMatrixTarget(const Table& table,
                                                 const PrecisionMatrixOptions& options,
                                                 const Supervisor& supervisor = {});

}  // namespace sticky
