#pragma once

#include <memory>
#include <vector>

#include "core/samplers/collapsed/move.h"

namespace sticky {

// Samples independent blocks with their coefficients integrated out. A step is some sweeps, and
// ends with fresh coefficients. Each sweep is a round of the usual moves, and of any that `more`
// adds. docs/derivation.md sets out the mathematics.
std::unique_ptr<Sampler> MakeCollapsed(std::vector<BlockView> blocks, const SamplerContext& context,
                                       const State& start, const AddMoves& more = nullptr);

}  // namespace sticky
