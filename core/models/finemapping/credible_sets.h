#pragma once

#include <span>
#include <vector>

#include "core/estimators/draws.h"
#include "core/models/finemapping/locus.h"

namespace sticky {

struct CredibleSet {
  std::vector<int> members = {};  // The likeliest first.
  std::vector<int> candidates;    // All the variants of its signal.
  double coverage = 0;            // The probability that one of the members is causal.
  double least_correlation = 1;   // In size, between two of them.
};

struct UnsureSignal {
  int variant;  // The likeliest.
  double probability;
};

struct Signals {
  std::vector<CredibleSet> sets = {};
  std::vector<UnsureSignal> unsure = {};
};

// A signal is a group of correlated variants that stand in for each other: one of them is in, but
// seldom two. Each that is as sure as the fit's coverage gets the fewest variants that cover that.
Signals FindSignals(const LocusFit& fit, const Summary& summary, const PooledDraws& draws);

// The probability of each number of causal variants, from 0.
std::vector<double> CountSignals(const PooledDraws& draws);
std::vector<double> CountPriorSignals(std::span<const double> odds);

}  // namespace sticky
