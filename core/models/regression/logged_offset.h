// Whether the logarithm of an offset would fit better than the offset itself.
#pragma once

#include <optional>
#include <span>

#include "core/models/regression/facts.h"
#include "core/potentials/glm/glm.h"

namespace sticky {

// Fits the columns `members` with the offset and with its logarithm. If the logarithm wins clearly,
// allowing for any extra dispersion, and also beats the coefficients `mean`, it returns the
// likelihood's derivatives at that better fit.
std::optional<Likelihood::Derivatives> FitLoggedOffset(const Glm& glm, const RegressionFacts& facts,
                                                       std::span<const int> members,
                                                       const std::vector<double>& mean);

}  // namespace sticky
