#pragma once

#include <optional>

#include "core/potentials/dense_quadratic.h"

namespace sticky {

// Sets the block's coordinates of `state`, and any unknown noise, to a plausible start: a random
// sub-model, then a few rounds of Gibbs sampling that prune and extend it. A start holds a worker,
// so the block keeps to its `share` of a fixed amount of work, as far as two rounds allow.
void DrawQuadraticStart(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise,
                        const Spikes& spikes, double share, Random& random, State& state);

}  // namespace sticky
