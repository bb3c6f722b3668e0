#include "core/models/regression/clusters.h"

#include <algorithm>
#include <cmath>

namespace sticky {
namespace {

constexpr double kLeastCorrelation = 0.9;
constexpr double kMostCandidates = 2000;
constexpr double kMostMultiplications = 1e9;

}  // namespace

std::vector<CoordinateSet> FindClusters(const Target& target, const Summary& summary) {
  const Gram& gram = target.report.regression->gram;
  std::vector<int> rest;
  for (int i = 0; i < target.dimension(); ++i) {
    const bool wide = target.spikes.terms && target.spikes.terms->Of(i).size > 1;
    if (target.spikes.Sticks(i) && !wide) rest.push_back(i);
  }
  std::ranges::stable_sort(rest, std::greater(),
                           [&](int i) { return summary.estimates[i].inclusion; });
  const double most =
      std::min(kMostCandidates, std::sqrt(2 * kMostMultiplications / gram.EntryCost()));
  rest.resize(std::min(rest.size(), static_cast<size_t>(most)));

  // An intercept takes out each column's mean. With none, columns stand in for each other as they
  // are.
  std::vector<double> mean(target.dimension());
  std::vector<double> length(target.dimension());
  for (const int i : rest) {
    if (target.report.units.intercept) mean[i] = gram.Entry(i, 0) / std::sqrt(gram.Diagonal(0));
    length[i] = std::sqrt(gram.Diagonal(i) - mean[i] * mean[i]);
  }
  std::vector<CoordinateSet> clusters;
  std::vector<double> products(rest.size());
  while (!rest.empty()) {
    const int lead = rest[0];
    gram.Gather(lead, rest, products.data());
    std::vector<int> members = {lead};
    std::vector<int> others;
    for (size_t k = 1; k < rest.size(); ++k) {
      const int i = rest[k];
      const bool alike = std::abs(products[k] - mean[i] * mean[lead]) >=
                         kLeastCorrelation * length[i] * length[lead];
      (alike ? members : others).push_back(i);
    }
    rest = std::move(others);
    if (members.size() == 1) continue;
    std::ranges::sort(members);
    clusters.push_back({target.name(lead), CoordinateSet::Origin::kCluster, std::move(members)});
  }
  return clusters;
}

}  // namespace sticky
