#pragma once

#include <vector>

#include "core/estimators/summary.h"
#include "core/models/regression/facts.h"

namespace sticky {

// Groups of near-duplicate columns. The likeliest variable that has no group yet takes all that are
// correlated with it, and so on down. Only the likeliest are looked at, as far as time allows.
std::vector<CoordinateSet> FindClusters(const Target& target, const Summary& summary);

}  // namespace sticky
