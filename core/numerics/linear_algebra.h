// The factorisations and products that Eigen provides. Only this file's source includes Eigen,
// which keeps the rest quick to compile.
#pragma once

#include <span>

#include "core/numerics/matrix.h"

namespace sticky {

// X'X.
Matrix CrossProduct(const Matrix& x);

bool IsPositiveDefinite(const Matrix& symmetric);

// Replaces `linear` by precision⁻¹ linear + precision^(-1/2) noise: a draw from that Gaussian if
// `noise` is standard normal, and its mean if `noise` is empty. Returns false, and changes nothing,
// if `precision` is not positive definite.
bool SolveGaussian(const Matrix& precision, std::span<const double> noise,
                   std::span<double> linear);

}  // namespace sticky
