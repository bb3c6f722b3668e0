#include "core/modes/laplace.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/numerics/simd.h"
#include "core/numerics/special.h"

namespace sticky {
namespace {

constexpr int kMostSteps = 40;
constexpr int kMostHalvings = 30;
// Newton's method stops once a step is this short, in squared standard deviations. What is left
// after it is far smaller.
constexpr double kShortStep = 0.1;
constexpr double kHardlyZero = 1e-140;

}  // namespace

State SubModelFit::Draw(Random& random) const {
  State state = peak;
  const double ratio = shape > 0 ? random.Gamma(shape) / shape : 1;
  if (shape > 0) state.hyper.Set(kNoisePrecision, ratio * NoisePrecision(peak.hyper));
  std::vector<double> noise(members.size());
  for (double& value : noise) value = random.Normal() / std::sqrt(ratio);
  precision.Colour(noise);
  for (size_t k = 0; k < members.size(); ++k) state.position[members[k]] += noise[k];
  return state;
}

double SubModelFit::LogProposal(const State& state) const {
  const double ratio = NoisePrecision(state.hyper) / NoisePrecision(peak.hyper);
  std::vector<double> deviation;
  deviation.reserve(members.size());
  for (const int i : members) deviation.push_back(state.position[i] - peak.position[i]);
  const auto count = static_cast<double>(members.size());
  const double normal = (precision.LogDeterminant() - ratio * precision.Square(deviation) +
                         count * std::log(ratio / (2 * std::numbers::pi))) /
                        2;
  return normal + (shape > 0 ? shape * (std::log(shape * ratio) - ratio) - LogGamma(shape) : 0);
}

std::vector<int> Laplace::Members(const State& state) const {
  std::vector<int> members;
  for (int i = 0; i < dimension(); ++i) {
    if (state.position[i] != 0 || !spikes_.Sticks(i)) members.push_back(i);
  }
  return members;
}

double Laplace::LogDensity(const State& state, size_t active) {
  const auto count = static_cast<double>(active);
  work_ += dimension() + expandable_.ExpandCost(count) / (2 + count / 4);
  return expandable_.LogDensity(state);
}

double Laplace::LogPosterior(const State& state, std::span<const int> members) {
  return LogDensity(state, members.size()) + spikes_.LogWeight(members, state.hyper);
}

LocalQuadratic Laplace::Expand(const State& state, std::span<const int> members) {
  work_ += expandable_.ExpandCost(static_cast<double>(members.size()));
  return expandable_.Expand(state, members);
}

std::vector<double> Laplace::Scores(const State& state) {
  std::vector<double> scores(dimension());
  std::vector<double> curvature(dimension());
  expandable_.Gradient(state, scores);
  potential_.Curvature(state, curvature);
  for (int i = 0; i < dimension(); ++i) scores[i] /= std::sqrt(curvature[i]);
  work_ += dimension() * expandable_.ExpandCost(1) / 16;
  return scores;
}

std::optional<SubModelFit> Laplace::Fit(std::vector<int> members, const State& near) {
  if (!std::isfinite(spikes_.LogWeight(members, near.hyper))) return std::nullopt;
  const size_t count = members.size();
  const auto size = static_cast<double>(count);
  // Without its partners, a coefficient of `near` can be a far worse start than zero.
  State state{std::vector<double>(dimension()), {}, near.hyper};
  State next = state;
  for (const int i : members) next.position[i] = near.position[i];
  if (LogDensity(next, count) > LogDensity(state, count)) std::swap(state, next);
  if (others_ == Others::kFitted) work_ += 2 * expandable_.FitJointly(state, members);

  for (int step = 1;; ++step) {
    LocalQuadratic local = Expand(state, members);
    std::optional<Cholesky> precision = Cholesky::Of(std::move(local.precision));
    if (!precision) return std::nullopt;
    work_ += 500 + size * size * (2 + size / 10);
    std::vector<double>& change = local.linear;
    precision->Solve(change);
    for (size_t k = 0; k < count; ++k) change[k] -= state.position[members[k]];
    double length = precision->Square(change);
    const double before = length > kShortStep ? LogDensity(state, count) : 0;
    next = state;
    for (int halving = 0; halving < kMostHalvings; ++halving) {
      for (size_t k = 0; k < count; ++k)
        next.position[members[k]] = state.position[members[k]] + std::ldexp(change[k], -halving);
      if (length <= kShortStep || LogDensity(next, count) > before) {
        std::swap(state, next);
        break;
      }
      if (halving + 1 == kMostHalvings) length = 0;  // Rounding hides any further gain.
    }

    double shape = 0;
    if (local.degrees > 0) {
      const double tau = NoisePrecision(state.hyper);
      shape = expandable_.FitNoise(state, size, size - Dot(local.ridge, precision->Variances()));
      const double ratio = NoisePrecision(state.hyper) / tau;
      length += shape * std::pow(std::log(ratio), 2);
      precision->Scale(ratio);
    }
    if (others_ == Others::kFitted) length += expandable_.FitOthers(state, size);
    if (length > kShortStep && step < kMostSteps) continue;
    // Zero means that it is out, but in a balanced design a mode can be just that.
    for (const int i : members) state.position[i] += state.position[i] == 0 ? kHardlyZero : 0;
    SubModelFit fit{std::move(members), std::move(state), *std::move(precision), shape};
    fit.log_mass = LogPosterior(fit.peak, fit.members) - fit.LogProposal(fit.peak);
    if (others_ == Others::kFitted) {
      if (const std::optional<double> integral = expandable_.LogIntegral(fit.peak, fit.members)) {
        fit.log_mass = *integral + spikes_.LogWeight(fit.members, fit.peak.hyper) -
                       (shape > 0 ? std::log(shape) / 2 : 0);
      }
    }
    if (!std::isfinite(fit.log_mass)) return std::nullopt;
    return fit;
  }
}

}  // namespace sticky
