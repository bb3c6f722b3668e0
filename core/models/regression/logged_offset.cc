#include "core/models/regression/logged_offset.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "core/models/regression/dispersion.h"
#include "core/potentials/newton.h"

namespace sticky {
namespace {

// If the offset is right, the gain in log-likelihood over the dispersion is about N(-D/2, D) for
// some D. Whatever D is, that passes t with a probability of at most Φ(-√(2t)). That is 10⁻⁴
// for a sound model, and 0.004 for an overdispersed one, which gets a warning in any case.
constexpr double kLeastGain = 7;
constexpr double kLeastGainOverDispersion = 3.5;

// The predictor, with its offset, at the peak of a sub-model. It starts from `near`.
std::vector<double> Refit(const Glm& glm, const FamilyTraits& family, const Responses& counts,
                          std::span<const int> members, const std::vector<double>& near) {
  const Glm offset(glm.shared_design(), family.likelihood(counts, {}), glm.ridge());
  Allowance unlimited;
  State state = StartNear(offset, members, {near, {}}, unlimited);
  FitByNewton(offset, members, {.tolerance = 0.01, .most_steps = 150}, unlimited, state);
  return counts.WithOffset(glm.design().Times(state.position));
}

// Nothing if these cannot be exposures. One of 0 is taken to have been rounded down.
std::optional<std::vector<double>> Logarithms(std::vector<double> offset) {
  const auto [least, most] = std::ranges::minmax(offset);
  if (least < 0 || least == most) return std::nullopt;
  double smallest = most;
  for (const double value : offset) smallest = value > 0 ? std::min(smallest, value) : smallest;
  for (double& value : offset) value = value > 0 ? std::log(value) : std::log(smallest) - 1;
  return offset;
}

// The dispersion of the rows, each weighed by how much it says about which of two fits is right.
double DispersionBetween(const Likelihood::Derivatives& at, std::span<const double> one,
                         std::span<const double> other) {
  double squares = 0;
  double variances = 0;
  for (size_t row = 0; row < one.size(); ++row) {
    const double gap = one[row] - other[row];
    squares += std::pow(at.residual[row] * gap, 2);
    variances += at.weight[row] * gap * gap;
  }
  return variances > 0 ? squares / variances : 0;
}

}  // namespace

std::optional<Likelihood::Derivatives> FitLoggedOffset(const Glm& glm, const RegressionFacts& facts,
                                                       std::span<const int> members,
                                                       const std::vector<double>& mean) {
  const Responses& counts = facts.counts;
  if (counts.offset.empty()) return std::nullopt;
  std::optional<std::vector<double>> logarithms = Logarithms(counts.offset);
  if (!logarithms) return std::nullopt;
  const FamilyTraits& family = TraitsOf(facts.formula.family);
  const std::vector<double> logged =
      Refit(glm, family, {counts.y, *std::move(logarithms), counts.trials}, members, mean);
  // With no offset of its own, one likelihood compares fits with different ones.
  const std::unique_ptr<Likelihood> whole = family.likelihood({counts.y, {}, counts.trials}, {});
  const auto gain_over = [&](std::span<const double> other) {
    return whole->Loss(other, {}) - whole->Loss(logged, {});
  };
  std::vector<double> given = counts.WithOffset(glm.design().Times(mean));
  if (!(gain_over(given) > kLeastGain)) return std::nullopt;
  if (std::vector<double> refit = Refit(glm, family, counts, members, mean);
      gain_over(refit) < gain_over(given))
    given = std::move(refit);

  Likelihood::Derivatives at = whole->DerivativesAt(logged, {});
  // A fit takes up some of the residuals' freedom.
  const auto rows = static_cast<double>(logged.size());
  const double dispersion = std::max(Dispersion(at), DispersionBetween(at, logged, given)) * rows /
                            std::max(rows - static_cast<double>(members.size()), 1.0);
  if (!(gain_over(given) > std::max(kLeastGain, kLeastGainOverDispersion * dispersion)))
    return std::nullopt;
  return at;
}

}  // namespace sticky
