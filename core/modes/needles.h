// A needle is a set of coordinates that matter only together, so that no flip or swap leads toward
// it. Its columns must then be nearly linearly dependent, which says where to look.
#pragma once

#include <vector>

#include "core/modes/laplace.h"

namespace sticky {

// Ascending.
using CoordinateList = std::vector<int>;

// Starts with every coordinate in, and drops the least useful one at a time. A needle stays whole
// until late, since dropping any one of its members loses all that it explains. Returns the
// sub-models on the way that are heavier than both of their neighbours, largest first, and nothing
// if there are too many coordinates. Ψ is expanded at `near`.
std::vector<CoordinateList> EliminateBackwards(Laplace& laplace, const State& near);

// The pairs of correlated coordinates, both out of `state`, that would explain far more together
// than either does alone. The best come first.
std::vector<CoordinateList> FindPairs(Laplace& laplace, const State& state);

}  // namespace sticky
