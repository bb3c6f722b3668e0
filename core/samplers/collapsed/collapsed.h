#pragma once

#include <memory>
#include <vector>

#include "core/samplers/collapsed/move.h"

namespace sticky {

// Samples independent blocks with their coefficients integrated out. A step is some sweeps, and
// ends with fresh coefficients. Each sweep runs every kind of move once, and then `last`, if there
// is one, which belongs to a lone block. docs/derivation.md sets out the mathematics.
std::unique_ptr<Sampler> MakeCollapsed(std::vector<BlockView> blocks, const SamplerContext& context,
                                       const State& start, std::unique_ptr<Move> last = nullptr);

}  // namespace sticky
