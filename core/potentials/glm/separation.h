#pragma once

#include <span>
#include <vector>

#include "core/potentials/glm/glm.h"

namespace sticky {

// Those of `members` whose coefficients would be infinite at the maximum of the likelihood, in the
// sub-model of them alone. Empty too if finding out would take more than the allowance, or seconds.
std::vector<int> FindSeparation(const Glm& potential, const Hyperparameters& hyper,
                                std::span<const int> members, Allowance allowance);

}  // namespace sticky
