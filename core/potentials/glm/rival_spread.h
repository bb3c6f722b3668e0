#pragma once

#include <optional>

#include "core/potentials/potential.h"

namespace sticky {

// A few odd groups can be taken up by a wide spread of the intercepts, or else by heavy tails or a
// dispersion. That gives one sub-model two peaks, which the search for modes cannot tell apart.
// This is the other peak of `start`'s sub-model, if it is clearly the heavier. With `if_in_doubt`,
// it need only not be clearly the lighter.
std::optional<State> RivalSpread(const Potential& potential, const Spikes& spikes,
                                 const State& start, bool if_in_doubt, Allowance& allowance);

}  // namespace sticky
