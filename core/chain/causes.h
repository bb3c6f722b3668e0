// What in a regression's data can hold its chains back. Each finds nothing in any other model.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/chain/chain.h"

namespace sticky {

// The sets of columns that have a sum of zero with some weights, and hold one of `unsettled`. Those
// are looked at first, and then the likeliest, for about `most_work` multiplications.
std::vector<std::vector<int>> FindDependentColumns(const Target& target, const Summary& summary,
                                                   std::span<const int> unsettled,
                                                   double most_work);

struct DoubtfulTerm {
  std::vector<int> levels;
  double inclusion = 0;  // Beside the heaviest mode, by Laplace's approximation.
};
// A term of many levels that chains hardly ever took in, and that may still be likely.
// Flips and the search both trust a quadratic, whose small error in each level adds up.
DoubtfulTerm FindDoubtfulTerm(const Plan& plan, const Summary& summary, double most_work);

struct ExactFit {
  std::vector<int> variables;  // None if the intercept alone does it.
  bool saturated = false;      // Whether it takes more than half as many variables as rows.
};

// Set if the residuals at `state` are so small that the noise level rests on its prior.
std::optional<ExactFit> FindExactFit(const Target& target, const State& state);

}  // namespace sticky
