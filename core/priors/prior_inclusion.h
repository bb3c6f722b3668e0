#pragma once

#include <optional>
#include <vector>

#include "core/priors/spikes.h"

namespace sticky {

// The prior probability that each term is in, under heredity. `odds` has each term's own, which are
// infinite if it is always in. With a beta-binomial prior they are otherwise 1.
//
// It is exact unless there are too many ways to choose the margins, even counting those that are
// interchangeable as one. It is then sampled, with a fixed seed, until the odds have a standard
// error of 1%. If that takes too long, a term whose error is still above 5% gets nothing.
std::vector<std::optional<double>> PriorInclusions(const TermStructure& terms,
                                                   const std::vector<double>& odds,
                                                   const Weights& weights);

}  // namespace sticky
