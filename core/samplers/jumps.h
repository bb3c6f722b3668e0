#pragma once

#include "core/samplers/sampler.h"

namespace sticky {

// A sticky process must travel to zero to change its model, which is slow past a barrier or between
// correlated variables. This starts each of its steps with a jump: some sweeps of `gibbs`, a
// collapsed sampler, and then fresh velocities and budgets. Both parts keep the target, so the
// whole does. The warm-up sets the number of sweeps from counted work.
Kernel WithJumps(Kernel flow, Kernel gibbs, const Target& target);

}  // namespace sticky
