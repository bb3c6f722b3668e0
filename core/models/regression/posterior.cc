#include "core/models/regression/posterior.h"

#include <algorithm>
#include <cmath>

#include "core/checks.h"
#include "core/numerics/statistics.h"
#include "core/potentials/glm/grouped.h"

namespace sticky {
namespace {

constexpr double kMostDraws = 4000;
constexpr double kMostValues = 120'000;
constexpr size_t kMostNameBytes = 800'000;
// More groups than this are summarised.
constexpr size_t kMostDrawnEffects = 200;
// A baseline hazard takes a pass over the data for each draw.
constexpr double kMostCellsRead = 1e9;
constexpr double kFewestBaselineDraws = 200;

size_t Bytes(const Formula& formula) {
  size_t bytes = 0;
  for (const Product& product : formula.products) bytes += 6 + 5 * product.size();
  for (const std::string& text : formula.derived) bytes += 2 * text.size() + 12;
  for (const std::string& level : formula.group.levels) bytes += level.size() + 11;
  if (formula.group.HasValueLabels()) bytes += 8 * formula.group.codes.size();
  for (const std::string& category : formula.categories) bytes += 3 * category.size() + 20;
  for (const auto* variables : {&formula.variables, &formula.inputs, &formula.group_parts}) {
    for (const Variable& variable : *variables) {
      bytes += variable.column.size() + variable.alleles.size() + 8 * (variable.codes.size() + 1);
      for (const std::string& level : variable.levels) bytes += level.size() + 3;
    }
  }
  return bytes;
}

void DropUnusedVariables(Posterior& posterior) {
  if (!posterior.formula.products.empty()) return;
  SparseMatrix& draws = posterior.draws;
  std::vector<bool> used(draws.rows);
  for (const int i : draws.indices) used[i] = true;
  std::vector<int> renumbered(draws.rows);
  std::vector<Variable> kept;
  int first = posterior.formula.intercept ? 1 : 0;
  draws.rows = first;
  for (Variable& variable : posterior.formula.variables) {
    const int end = first + variable.coefficients();
    if (std::find(used.begin() + first, used.begin() + end, true) != used.begin() + end) {
      for (int i = first; i < end; ++i) renumbered[i] = draws.rows++;
      kept.push_back(std::move(variable));
    }
    first = end;
  }
  posterior.formula.variables = std::move(kept);
  for (int& i : draws.indices) i = renumbered[i];
}

std::vector<const Draw*> Choose(const Target& target, const PooledDraws& draws) {
  const Units& units = target.report.units;
  const auto count = static_cast<double>(draws.size());
  double active = 0;
  for (size_t k = 0; k < draws.size(); ++k) draws[k].ForEach([&](int, double) { ++active; });
  active /= std::max(count, 1.0);
  const size_t groups = target.report.regression->formula.group.levels.size();
  // An effect takes a third of a coefficient's bytes.
  const double values = active + static_cast<double>(units.parameters.size()) +
                        (groups > kMostDrawnEffects ? 0 : static_cast<double>(groups) / 3);
  const double cells =
      static_cast<double>(target.report.regression->survival.y.size()) * (active + 30);
  const double wanted =
      std::floor(std::min({count, kMostDraws, kMostValues / std::max(values, 1.0),
                           std::max(kFewestBaselineDraws, kMostCellsRead / (cells + 1))}));
  std::vector<const Draw*> chosen;
  for (size_t k = 0; static_cast<double>(k) < wanted; ++k)
    chosen.push_back(&draws[static_cast<size_t>(static_cast<double>(k) * count / wanted)]);
  return chosen;
}

Posterior::Effects EffectsOf(size_t groups, std::span<const Draw* const> draws) {
  Posterior::Effects effects;
  if (groups <= kMostDrawnEffects) {
    for (const Draw* draw : draws) {
      for (const double effect : draw->hyper().Block(kGroupEffects))
        effects.draws.push_back(static_cast<float>(effect));
    }
    return effects;
  }
  std::vector<double> values(draws.size());
  for (size_t g = 0; g < groups; ++g) {
    for (size_t k = 0; k < draws.size(); ++k) values[k] = draws[k]->hyper().Block(kGroupEffects)[g];
    const Moments moments = SampleMoments(values);
    effects.means.push_back(static_cast<float>(moments.mean));
    effects.sds.push_back(static_cast<float>(moments.sd));
  }
  return effects;
}

// Whether the lists that the family and any groups need are there, at their lengths.
bool HasItsLists(const Posterior& posterior) {
  const Formula& formula = posterior.formula;
  const size_t count = posterior.draws.columns();
  if (!std::ranges::all_of(posterior.series,
                           [=](const auto& series) { return series.values.size() == count; }))
    return false;
  if (!(formula.mean_weight > 0 && std::isfinite(formula.mean_weight))) return false;
  const auto& [draws, means, sds] = posterior.effects;
  if (const size_t groups = formula.group.levels.size(); groups > 0) {
    if (posterior.Find(Posterior::kGroupSd).empty() ||
        (draws.empty() ? means.size() != groups || sds.size() != groups
                       : draws.size() != groups * count))
      return false;
  }
  const auto is_whole = TraitsOf(formula.family).is_whole;
  return is_whole == nullptr || is_whole(posterior);
}

}  // namespace

std::span<const double> Posterior::Find(absl::string_view name) const {
  const auto found = std::ranges::find(series, name, &Series::name);
  return found == series.end() ? std::span<const double>() : found->values;
}

absl::Status Posterior::Check(int coefficients) const {
  const bool noisy = TraitsOf(formula.family).HasNoise();
  if (draws.columns() < 1 || draws.starts.back() != draws.values.size() ||
      draws.indices.size() != draws.values.size() || !std::ranges::is_sorted(draws.starts) ||
      std::ssize(noise_sd) != (noisy ? draws.columns() : 0) || !HasItsLists(*this)) {
    return Invalid("the posterior is damaged: it has no draws, or its lists differ in length");
  }
  if (!std::ranges::all_of(draws.indices, [=](int i) { return i >= 0 && i < coefficients; })) {
    return Invalid("the posterior is damaged: a draw has a coefficient that no term has");
  }
  for (const double sd : noise_sd) STICKY_RETURN_IF_ERROR(CheckPositive("posterior.noise_sd", sd));
  for (const Series& one : series)
    STICKY_RETURN_IF_ERROR(CheckFinite("posterior.series", one.values));
  return CheckFinite("posterior.values", draws.values);
}

absl::StatusOr<Posterior> ExtractPosterior(const Target& target, const PooledDraws& draws) {
  if (!target.report.regression)
    return absl::FailedPreconditionError("only a regression can predict");
  Posterior posterior{.formula = target.report.regression->formula, .draws = {}};
  posterior.draws.rows = target.dimension();
  const std::vector<const Draw*> chosen = Choose(target, draws);
  for (const Draw* draw : chosen) {
    draw->ForEach([&](int i, double value) { posterior.draws.Add(i, value); });
    posterior.draws.EndColumn();
    if (TraitsOf(posterior.formula.family).HasNoise())
      posterior.noise_sd.push_back(draw->hyper().Get(kNoiseSd, 1));
  }
  if (Bytes(posterior.formula) > kMostNameBytes) DropUnusedVariables(posterior);
  if (chosen.empty() || Bytes(posterior.formula) > kMostNameBytes) {
    return absl::ResourceExhaustedError(
        "the model has too many variables or groups for its posterior to fit one message");
  }
  const Units& units = target.report.units;
  for (const std::string& name : units.parameters) posterior.series.push_back({name});
  for (const Draw* draw : chosen) {
    const std::vector<double> values = units.ParametersIn(draw->hyper());
    for (size_t k = 0; k < values.size(); ++k) posterior.series[k].values.push_back(values[k]);
  }
  posterior.effects = EffectsOf(posterior.formula.group.levels.size(), chosen);
  if (const auto extend = TraitsOf(posterior.formula.family).extend)
    extend(target, chosen, posterior);
  return posterior;
}

}  // namespace sticky
