#include "core/models/regression/facts.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "core/checks.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

constexpr size_t kMostSets = 10'000;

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

}  // namespace sticky
