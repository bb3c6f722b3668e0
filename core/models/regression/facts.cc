#include "core/models/regression/facts.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_replace.h"
#include "core/checks.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

constexpr size_t kMostSets = 10'000;

}  // namespace

std::string GroupLabel(std::span<const Variable> parts, std::span<const int> levels) {
  std::string label;
  for (size_t k = 0; k < parts.size(); ++k) {
    absl::StrAppend(
        &label, k == 0 ? "" : ":",
        absl::StrReplaceAll(parts[k].levels[levels[k]], {{":", "\\:"}, {"\\", "\\\\"}}));
  }
  return label;
}

absl::StatusOr<std::vector<CoordinateSet>> ResolveSets(const Target& target,
                                                       const RegressionFacts& facts,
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
  int first = facts.formula.intercept ? 1 : 0;
  for (const Variable& variable : facts.formula.variables) {
    if (!facts.formula.products.empty()) break;
    ranges[names.emplace_back(variable.column)] = {first, variable.coefficients()};
    first += variable.coefficients();
  }
  for (const TermFacts& term : facts.terms)
    ranges[names.emplace_back(term.name)] = {term.first, term.size};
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

std::vector<CoordinateSet> FactorSets(const Target& target, const Formula& formula) {
  std::vector<CoordinateSet> sets;
  if (target.spikes.terms || !formula.products.empty()) return sets;
  int first = formula.intercept ? 1 : 0;
  for (const Variable& variable : formula.variables) {
    if (variable.coefficients() > 1)
      sets.push_back(
          {variable.column, CoordinateSet::Origin::kFactor, Range(first, variable.coefficients())});
    first += variable.coefficients();
  }
  return sets;
}

const TermFacts* TermOf(const Target& target, int i) {
  const std::vector<TermFacts>& terms = target.report.regression->terms;
  const auto next = std::ranges::upper_bound(terms, i, {}, &TermFacts::first);
  return next != terms.begin() && i < next[-1].first + next[-1].size ? &next[-1] : nullptr;
}

}  // namespace sticky
