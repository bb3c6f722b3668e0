// Checks of a fitted regression against its data, where diagnosis.h checks only the chains.
#pragma once

#include <vector>

#include "core/estimators/draws.h"

namespace sticky {

// Warns of overdispersed counts, and of an offset that looks unlogged. It depends on nothing but
// its arguments, so merged shards get the warnings of a single job.
std::vector<Warning> CheckModel(const Target& target, const PooledDraws& draws);

}  // namespace sticky
