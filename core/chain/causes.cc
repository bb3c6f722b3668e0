#include "core/chain/causes.h"

#include <algorithm>
#include <cmath>

#include "core/modes/landscape.h"
#include "core/numerics/range.h"
#include "core/numerics/special.h"
#include "core/numerics/swept_quadratic.h"
#include "core/potentials/dense_quadratic.h"
#include "core/potentials/glm/glm.h"

namespace sticky {
namespace {

constexpr double kMostCandidates = 500;
// A column is a sum of others if they leave it less than this share of its variance, and a term of
// the sum counts if it has this share or more.
constexpr double kLeastShareLeft = 1e-8;
constexpr double kLeastShareOfTerm = 1e-4;
// A fit is exact if the noise's prior has this share of its full conditional's rate. A variable is
// part of the fit if it lies so many of its standard errors from zero.
constexpr double kLeastPriorShare = 0.2;
constexpr double kLeastErrorsFromZero = 30;

Gram ColumnProducts(const Target& target) {
  if (const auto* glm = dynamic_cast<const Glm*>(target.potential.get()))
    return Gram::OnDemand(glm->shared_design(), {}, 0);
  return dynamic_cast<const DenseQuadratic&>(*target.potential).blocks()[0].gram;
}

// Any intercept, then the unsettled, then the likeliest.
std::vector<int> Candidates(const Target& target, const Summary& summary,
                            std::span<const int> unsettled, double most) {
  std::vector<double> rank(target.dimension());
  for (int i = 0; i < target.dimension(); ++i)
    rank[i] = summary.estimates[i].inclusion + (target.report.units.IsIntercept(i) ? 4 : 0);
  for (const int i : unsettled) rank[i] += 2;
  std::vector<int> candidates = Range(0, target.dimension());
  std::ranges::stable_sort(candidates, std::greater(), [&](int i) { return rank[i]; });
  candidates.resize(std::min(candidates.size(), static_cast<size_t>(most)));
  return candidates;
}

// The rate of the Gamma prior of an unknown noise precision, or 0.
double NoisePriorRate(const Target& target) {
  if (const auto* glm = dynamic_cast<const Glm*>(target.potential.get())) {
    const auto& noise = glm->likelihood().parts().noise;
    return noise ? noise->rate : 0;
  }
  const auto& noise = dynamic_cast<const DenseQuadratic&>(*target.potential).unknown_noise();
  return noise ? noise->rate : 0;
}

}  // namespace

std::vector<std::vector<int>> FindDependentColumns(const Target& target, const Summary& summary,
                                                   std::span<const int> unsettled,
                                                   double most_work) {
  if (!target.report.regression) return {};
  const Gram gram = ColumnProducts(target);
  const std::vector<int> columns = Candidates(
      target, summary, unsettled,
      std::min({kMostCandidates, std::cbrt(most_work), std::sqrt(most_work / gram.EntryCost())}));
  const int count = static_cast<int>(columns.size());
  SweptQuadratic swept(count);
  const SweptQuadratic::Terms terms = swept.Reset();
  for (int k = 0; k < count; ++k) terms.diagonal[k] = gram.Diagonal(columns[k]);
  // About the mean, once any intercept is swept.
  std::vector<double> squares(terms.diagonal.begin(), terms.diagonal.end());

  std::vector<std::vector<int>> sets;
  // With about as many columns as rows, any column is a sum of the others.
  const int64_t most_swept = target.report.observations * 3 / 4;
  for (int k = 0; k < count && std::ssize(swept.active()) < most_swept; ++k) {
    if (swept.diagonal()[k] > kLeastShareLeft * std::abs(squares[k])) {
      gram.Gather(columns[k], columns, swept.NextColumn().data());
      swept.Add(k);
      if (target.report.units.IsIntercept(columns[k])) {
        for (int j = 0; j < count; ++j) squares[j] = j == k ? 0 : swept.diagonal()[j];
      }
      continue;
    }
    std::vector<int> set = {columns[k]};
    for (const int j : swept.active()) {
      if (std::pow(swept.row(j)[k], 2) * squares[j] > kLeastShareOfTerm * std::abs(squares[k]))
        set.push_back(columns[j]);
    }
    if (set.size() == 1 || std::ranges::find_first_of(set, unsettled) == set.end()) continue;
    std::ranges::sort(set);
    sets.push_back(std::move(set));
  }
  return sets;
}

DoubtfulTerm FindDoubtfulTerm(const Plan& plan, const Summary& summary, double most_work) {
  constexpr int kFewestLevels = 8;
  // The chains gave it less than this, and its weight may be more, by many times their estimate.
  constexpr double kLeastWeight = 0.01;
  constexpr double kLeastRatio = 100;
  // What Laplace's method leaves out of the log-mass of a level with a few binary rows, under a
  // slab of sd 5.
  constexpr double kLevelError = 0.1;
  const Target& target = *plan.target;
  const auto* glm = dynamic_cast<const Glm*>(target.potential.get());
  const auto& terms = target.spikes.terms;
  if (glm == nullptr || glm->likelihood().parts().quadratic || !terms || plan.known.modes.empty())
    return {};
  const Mode& best = plan.known.modes[0];
  Allowance allowance(most_work);
  Laplace laplace(*glm, target.spikes, allowance);
  for (int t = 0; t < terms->count(); ++t) {
    const TermStructure::Term& term = (*terms)[t];
    const double seen = summary.estimates[term.first].inclusion;
    if (term.size < kFewestLevels || seen > kLeastWeight) continue;
    const std::vector<int> own = Range(term.first, term.size);
    const std::vector<int> members = target.spikes.Closure(Union(best.members, own));
    if (glm->ExpandCost(static_cast<double>(members.size())) > allowance.left()) continue;
    const std::optional<SubModelFit> fit = laplace.Fit(members, best.Peak(target.dimension()));
    if (fit && fit->log_mass + kLevelError * term.size >
                   best.log_mass + std::log(kLeastWeight + kLeastRatio * seen))
      return {own, Logistic(fit->log_mass - best.log_mass)};
  }
  return {};
}

// Given the coefficients, τ is about Gamma(degrees/2, rate + residual squares/2).
std::optional<ExactFit> FindExactFit(const Target& target, const State& state) {
  if (!target.report.regression) return std::nullopt;
  const auto rows = static_cast<double>(target.report.observations);
  const auto active =
      static_cast<double>(target.dimension() - std::ranges::count(state.position, 0.0));
  const double degrees = std::max(rows - active, 1.0);
  if (NoisePrecision(state.hyper) * NoisePriorRate(target) < kLeastPriorShare * degrees / 2)
    return std::nullopt;
  std::vector<double> curvature(target.dimension());
  target.potential->Curvature(state, curvature);
  ExactFit fit{.variables = {}, .saturated = active > rows / 2};
  for (int i = 0; i < target.dimension(); ++i) {
    if (!target.report.units.IsIntercept(i) &&
        std::abs(state.position[i]) * std::sqrt(curvature[i]) > kLeastErrorsFromZero) {
      fit.variables.push_back(i);
    }
  }
  return fit;
}

}  // namespace sticky
