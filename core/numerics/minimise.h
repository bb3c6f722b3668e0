// Searches that need nothing but a function's values or products.
#pragma once

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"

namespace sticky {

// Gives the value at a point and writes the gradient there. A value that is not finite is a wall.
using Objective = absl::FunctionRef<double(std::span<const double> x, std::span<double> gradient)>;

// Moves x downhill by L-BFGS, for at most so many evaluations, and returns the value there.
// `scales` are the lengths over which each coordinate bends it by about 1.
double Minimise(Objective objective, std::span<const double> scales, int evaluations,
                std::vector<double>& x);

// Writes Ax, for a symmetric A whose diagonal is about 1.
using MatrixProduct = absl::FunctionRef<void(std::span<const double> x, std::span<double> product)>;

struct Direction {
  std::vector<double> unit;
  double curvature;  // unit' A unit.
};

// Roughly the eigenvector of a semi-definite A's least eigenvalue, by inverse iteration with
// conjugate gradients, in at most so many products.
Direction FlattestDirection(MatrixProduct multiply, size_t size, int products);

}  // namespace sticky
