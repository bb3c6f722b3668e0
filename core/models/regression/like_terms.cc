#include "core/models/regression/like_terms.h"

#include <algorithm>
#include <set>

#include "core/numerics/range.h"

namespace sticky {
namespace {

// Likeness is the mean squared canonical correlation of two terms.
constexpr double kLeastLikeness = 0.25;
constexpr size_t kMostPartners = 4;
constexpr double kMostMultiplications = 4e9;

}  // namespace

std::vector<std::pair<int, int>> FindLikeTerms(const Gram& gram, const Spikes& spikes) {
  const TermStructure& terms = *spikes.terms;
  std::set<std::pair<int, int>> pairs;
  std::vector<double> column(gram.size());
  double work = 0;
  for (int t = 0; t < terms.count() && work < kMostMultiplications; ++t) {
    if (!terms[t].tied()) continue;
    std::vector<double> likeness(terms.count());
    for (const int j : Range(terms[t].first, terms[t].size)) {
      gram.CopyColumn(j, 1, column);
      work += gram.size() * (gram.EntryCost() + 20);
      for (int i = 0; i < gram.size(); ++i) {
        const TermStructure::Term& other = terms.Of(i);
        if (!spikes.Sticks(i) || column[i] == 0) continue;
        likeness[&other - &terms[0]] += column[i] / gram.Diagonal(i) * column[i] /
                                        gram.Diagonal(j) / std::min(other.size, terms[t].size);
      }
    }
    likeness[t] = 0;
    for (const auto* family : {&terms[t].margins, &terms[t].above}) {
      for (const int other : *family) likeness[other] = 0;
    }
    for (size_t k = 0; k < kMostPartners; ++k) {
      const auto best = std::ranges::max_element(likeness);
      if (!(std::exchange(*best, 0) >= kLeastLikeness)) break;
      pairs.insert(std::minmax({t, static_cast<int>(best - likeness.begin())}));
    }
  }
  return {pairs.begin(), pairs.end()};
}

}  // namespace sticky
