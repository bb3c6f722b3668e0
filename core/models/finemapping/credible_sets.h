#pragma once

#include <vector>

#include "core/estimators/draws.h"
#include "core/models/finemapping/locus.h"

namespace sticky {

struct CredibleSet {
  std::vector<int> members;  // The likeliest first.
  double coverage;           // The probability that one of them is causal.
  double least_correlation;  // In size, between two of them.
};

// A signal is a group of correlated variants that stand in for each other: one of them is in, but
// seldom two. Each signal that is at least 95% sure gets the fewest variants that cover 95%.
std::vector<CredibleSet> FindCredibleSets(const Locus& locus, const Summary& summary,
                                          const PooledDraws& draws);

// The probability of each number of causal variants, from 0.
std::vector<double> CountSignals(const PooledDraws& draws);

}  // namespace sticky
