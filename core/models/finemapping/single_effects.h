// Each signal as one effect at an unknown variant, which is the form that colocalisation needs.
#pragma once

#include <span>
#include <vector>

#include "core/models/finemapping/credible_sets.h"

namespace sticky {

// By variant.
struct SingleEffect {
  std::vector<double> alpha;
  std::vector<double> log_bayes_factors;
};

// Given the other effects of a draw, each variant's Bayes factor for the signal has a closed form,
// and so has α. α is averaged over the draws. The Bayes factors are those that give that α, and
// whose mean under the prior has the average logarithm.
std::vector<SingleEffect> FindSingleEffects(const LocusFit& fit, std::span<const CredibleSet> sets,
                                            const PooledDraws& draws);

}  // namespace sticky
