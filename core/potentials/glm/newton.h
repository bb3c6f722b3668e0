#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/numerics/design.h"
#include "core/potentials/expandable.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {

// The multiplications that NewtonGoal takes.
double NewtonCost(const Design& design, std::span<const int> members);

// In the coefficients of `members`: the likelihood's quadratic about `predictor`, plus Σ ridgeᵢ
// xᵢ²/2.
LocalQuadratic NewtonQuadratic(const Design& design, std::span<const int> members,
                               std::span<const double> ridge, std::vector<double> predictor,
                               const Likelihood::Derivatives& at);

// Its minimum. Nothing if it is singular.
std::optional<std::vector<double>> NewtonGoal(const Design& design, std::span<const int> members,
                                              std::span<const double> ridge,
                                              std::vector<double> predictor,
                                              const Likelihood::Derivatives& at);

}  // namespace sticky
