#pragma once

#include <optional>
#include <vector>

#include "core/samplers/moves/state_move.h"

namespace sticky {

// A kernel whose step is a cycle: the moves of the whole state that are due, then some sweeps of
// `gibbs`, then the flow. Either of the last two may be absent. Each part keeps the target, so the
// whole does.
//
// A sticky process must travel to zero to change its model, which is slow past a barrier or between
// correlated variables. The sweeps before it are a jump, after which it has fresh velocities and
// budgets.
Kernel MakeCycle(std::vector<StateMove> moves, std::optional<Kernel> gibbs,
                 std::optional<Kernel> flow, const Target& target, const MoveTuning& tuning);

}  // namespace sticky
