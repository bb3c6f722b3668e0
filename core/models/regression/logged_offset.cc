#include "core/models/regression/logged_offset.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "core/models/regression/dispersion.h"
#include "core/potentials/glm/newton.h"

namespace sticky {
namespace {

// If the offset is right, the gain in log-likelihood over the dispersion is about N(-D/2, D) for
// some D. Whatever D is, that passes t with a probability of at most Φ(-√(2t)). That is 10⁻⁴
// for a sound model, and 0.004 for an overdispersed one, which gets a warning in any case.
constexpr double kLeastGain = 7;
constexpr double kLeastGainOverDispersion = 3.5;
constexpr int kMostSteps = 150;
constexpr int kMostHalvings = 30;
constexpr double kTolerance = 0.01;

// Here a predictor includes its offset, so that one likelihood compares fits with different ones.
class Fitter {
 public:
  Fitter(const Glm& glm, std::span<const int> members, Family family, Responses counts)
      : glm_(glm), members_(members), start_(counts.y.size()) {
    for (size_t row = 0; row < start_.size(); ++row) {
      const double y = counts.y[row];
      const double trials = counts.trials.empty() ? 1 : counts.trials[row];
      start_[row] = std::log((y + 0.5) / (family == Family::kPoisson ? 1 : trials - y + 0.5));
    }
    counts.offset.clear();
    likelihood_ = TraitsOf(family).likelihood(std::move(counts), {});
  }

  double Loss(std::span<const double> predictor) const { return likelihood_->Loss(predictor, {}); }
  Likelihood::Derivatives At(std::span<const double> predictor) const {
    return likelihood_->DerivativesAt(predictor, {});
  }

  // Newton's method, from the predictor that fits each row by itself.
  std::vector<double> Fit(std::span<const double> offset) const {
    std::vector<double> predictor =
        Step(start_, offset).value_or(std::vector(offset.begin(), offset.end()));
    for (int step = 0; step < kMostSteps; ++step) {
      std::optional<std::vector<double>> goal = Step(predictor, offset);
      if (!goal) break;
      const double before = Loss(predictor);
      double after = Loss(*goal);
      for (int halving = 0; halving < kMostHalvings && !(after <= before + kTolerance); ++halving) {
        std::ranges::transform(*goal, predictor, goal->begin(),
                               [](double a, double b) { return (a + b) / 2; });
        after = Loss(*goal);
      }
      if (after < before) predictor = *std::move(goal);
      if (!(after < before - kTolerance)) break;
    }
    return predictor;
  }

 private:
  std::optional<std::vector<double>> Step(std::vector<double> predictor,
                                          std::span<const double> offset) const {
    const Likelihood::Derivatives at = At(predictor);
    AddScaled(-1, offset, predictor);
    const auto goal = NewtonGoal(glm_.design(), members_, glm_.ridge(), std::move(predictor), at);
    if (!goal) return std::nullopt;
    std::vector<double> next(offset.size());
    glm_.design().Combine(members_, *goal, next);
    AddScaled(1, offset, next);
    return next;
  }

  const Glm& glm_;
  const std::span<const int> members_;
  std::vector<double> start_;
  std::unique_ptr<Likelihood> likelihood_;
};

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
                                                       std::span<const double> fitted) {
  const Responses& counts = facts.counts;
  if (counts.offset.empty()) return std::nullopt;
  const std::optional<std::vector<double>> logarithms = Logarithms(counts.offset);
  if (!logarithms) return std::nullopt;
  const Fitter fitter(glm, members, facts.formula.family, counts);
  const std::vector<double> logged = fitter.Fit(*logarithms);
  const auto gain_over = [&](std::span<const double> other) {
    return fitter.Loss(other) - fitter.Loss(logged);
  };
  std::vector<double> given = counts.WithOffset(fitted);
  if (!(gain_over(given) > kLeastGain)) return std::nullopt;
  if (std::vector<double> refit = fitter.Fit(counts.offset); gain_over(refit) < gain_over(given))
    given = std::move(refit);

  Likelihood::Derivatives at = fitter.At(logged);
  // A fit takes up some of the residuals' freedom.
  const auto rows = static_cast<double>(logged.size());
  const double dispersion = std::max(Dispersion(at), DispersionBetween(at, logged, given)) * rows /
                            std::max(rows - static_cast<double>(members.size()), 1.0);
  if (!(gain_over(given) > std::max(kLeastGain, kLeastGainOverDispersion * dispersion)))
    return std::nullopt;
  return at;
}

}  // namespace sticky
