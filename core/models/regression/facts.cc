#include "core/models/regression/facts.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "core/estimators/summary.h"
#include "core/models/checks.h"

namespace sticky {
namespace {

constexpr size_t kMostSets = 10'000;
constexpr double kLeastCorrelation = 0.9;
constexpr double kMostCandidates = 2000;
constexpr double kMostMultiplications = 1e9;

std::vector<int> Range(int first, int count) {
  std::vector<int> range(count);
  std::iota(range.begin(), range.end(), first);
  return range;
}

}  // namespace

absl::StatusOr<std::vector<CoordinateSet>> ResolveSets(const Target& target, const Formula& formula,
                                                       std::span<const NamedSet> sets) {
  std::vector<CoordinateSet> resolved;
  if (sets.empty()) return resolved;
  if (sets.size() > kMostSets)
    return Invalid("sets has ", sets.size(), " entries; the most is ", kMostSets);
  std::vector<std::string> names;
  for (const NamedSet& set : sets) names.push_back(set.name);
  STICKY_RETURN_IF_ERROR(CheckNames("sets", names));

  names.clear();
  absl::flat_hash_map<std::string, std::pair<int, int>> ranges;
  int first = formula.intercept ? 1 : 0;
  for (const Term& term : formula.terms) {
    ranges[names.emplace_back(term.column)] = {first, term.coefficients()};
    first += term.coefficients();
  }
  for (int i = 0; i < target.dimension(); ++i) ranges[target.name(i)] = {i, 1};
  for (const NamedSet& set : sets) {
    if (set.members.empty()) return Invalid("set ", Quoted(set.name), " has no variables");
    std::vector<bool> chosen(target.dimension());
    for (const std::string& name : set.members) {
      const auto range = ranges.find(name);
      if (range == ranges.end()) {
        return Invalid("set ", Quoted(set.name), ": the model has no variable ", Quoted(name),
                       SuggestNearest(name, names));
      }
      std::fill_n(chosen.begin() + range->second.first, range->second.second, true);
    }
    resolved.push_back({set.name, CoordinateSet::Origin::kNamed, {}});
    for (int i = 0; i < target.dimension(); ++i) {
      if (chosen[i]) resolved.back().members.push_back(i);
    }
  }
  return resolved;
}

std::vector<CoordinateSet> FactorSets(const Formula& formula) {
  std::vector<CoordinateSet> sets;
  int first = formula.intercept ? 1 : 0;
  for (const Term& term : formula.terms) {
    if (term.coefficients() > 1)
      sets.push_back(
          {term.column, CoordinateSet::Origin::kFactor, Range(first, term.coefficients())});
    first += term.coefficients();
  }
  return sets;
}

std::vector<CoordinateSet> FindClusters(const Target& target, const Summary& summary) {
  const Gram& gram = target.regression->gram;
  std::vector<int> rest = Range(0, target.dimension());
  std::erase_if(rest, [&](int i) { return !target.spikes.Sticks(i); });
  std::ranges::stable_sort(rest, std::greater(),
                           [&](int i) { return summary.estimates[i].inclusion; });
  const double most =
      std::min(kMostCandidates, std::sqrt(2 * kMostMultiplications / gram.EntryCost()));
  rest.resize(std::min(rest.size(), static_cast<size_t>(most)));

  // An intercept takes out each column's mean.
  std::vector<double> mean(target.dimension());
  std::vector<double> length(target.dimension());
  for (const int i : rest) {
    if (target.units.intercept) mean[i] = gram.Entry(i, 0) / std::sqrt(gram.Diagonal(0));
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
