#pragma once

#include "core/potentials/glm/glm.h"

namespace sticky {

// The peak of a probable sparse sub-model. From the empty one, it fits the members, and then lets a
// sweep of the local quadratic choose them anew. With `random`, those choices are random.
State GuessGlm(const Glm& potential, const Spikes& spikes, const Hyperparameters& start,
               Random* random, Allowance& allowance);

}  // namespace sticky
