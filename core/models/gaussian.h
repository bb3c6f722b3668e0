#pragma once

#include <string>
#include <vector>

#include "core/numerics/matrix.h"
#include "core/target/target.h"

namespace sticky {

// Where the point masses are.
struct Atoms {
  std::vector<double> locations = {};  // Empty for zero. One entry may stand for all.
  double spacing = 0;                  // If positive, each repeats at this distance, both ways.
};

// Ψ(x) = x' precision x/2 - linear' x.
struct GaussianModel {
  Matrix precision;
  std::vector<double> linear;      // Empty for zero.
  std::vector<double> kappa;       // One entry may stand for all.
  std::vector<std::string> names;  // Empty for x1, x2, ...
  Atoms atoms = {};
};

absl::StatusOr<Target> MakeGaussianTarget(GaussianModel model, const Supervisor& supervisor = {});

// exp(-Ψ) is a mixture of Gaussians that share the model's precision, or the identity if it is
// empty. `means` has a row for each, and `weights` is empty for equal ones. The linear term is not
// used.
absl::StatusOr<Target> MakeMixtureTarget(const Matrix& means, std::vector<double> weights,
                                         GaussianModel model, const Supervisor& supervisor = {});

// The entries of a square matrix, in any order. Repeated ones add up.
struct SparseEntries {
  int size = 0;
  std::span<const int> rows;
  std::span<const int> columns;
  std::span<const double> values;
};

// With `precision` in place of the model's own.
absl::StatusOr<Target> MakeGaussianTarget(const SparseEntries& precision, GaussianModel model,
                                          const Supervisor& supervisor = {});

}  // namespace sticky
