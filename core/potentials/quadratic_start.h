#pragma once

#include <optional>

#include "core/potentials/dense_quadratic.h"

namespace sticky {

// Sets the block's coordinates of `state`, and any unknown noise, to a plausible start: a random
// sub-model, then a few rounds of Gibbs sampling that prune and extend it.
void DrawQuadraticStart(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise,
                        const Spikes& spikes, Random& random, State& state);

}  // namespace sticky
