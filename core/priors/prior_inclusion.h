#pragma once

#include <vector>

#include "core/priors/spikes.h"

namespace sticky {

// The prior probability that each term is in, under heredity. `odds` has each term's own, which are
// infinite if it is always in. With a beta-binomial prior they are otherwise 1.
//
// It is exact unless there are too many ways to choose the margins, even counting those that are
// interchangeable as one. It is then simulated, with a fixed seed.
std::vector<double> PriorInclusions(const TermStructure& terms, const std::vector<double>& odds,
                                    const Weights& weights);

}  // namespace sticky
