#include "core/modes/laplace.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "core/numerics/special.h"
#include "core/potentials/newton.h"

namespace sticky {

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

WideFit::WideFit(const SubModelFit& fit, const Expandable& potential) : parts_{fit} {
  if (potential.IsQuadratic()) return;
  parts_.resize(4, fit);
  parts_[2].precision.Scale(1.0 / 3);
  parts_[3].precision.Scale(1.0 / 10);
}

State WideFit::Draw(Random& random) const { return parts_[random() % parts_.size()].Draw(random); }

double WideFit::LogProposal(const State& state) const {
  double sum = parts_[0].LogProposal(state);
  for (size_t k = 1; k < parts_.size(); ++k) sum += SoftPlus(parts_[k].LogProposal(state) - sum);
  return sum - std::log(parts_.size());
}

double Laplace::LogPosterior(const State& state, std::span<const int> members) {
  return CountedLogDensity(expandable_, state, members.size(), allowance_) +
         LogWeight(members, state.hyper);
}

double Laplace::LogPosterior(const State& state, const SubModelFit& fit) {
  return CountedLogDensity(expandable_, state, fit.members.size(), allowance_) + fit.log_weight +
         LogSlabFactor(fit.members.size(), state.hyper);
}

double Laplace::LogWeight(std::span<const int> members, const Hyperparameters& hyper) {
  const auto count = static_cast<double>(members.size());
  allowance_.Spend(count * spikes_.slab->GateCost(count / 2));
  return spikes_.LogWeight(members, hyper);
}

double Laplace::LogSlabFactor(size_t members, const Hyperparameters& hyper) const {
  return static_cast<double>(members) * std::log(spikes_.slab->Factor(hyper));
}

LocalQuadratic Laplace::Expand(const State& state, std::span<const int> members) {
  allowance_.Spend(expandable_.ExpandCost(static_cast<double>(members.size())));
  return expandable_.Expand(state, members);
}

std::vector<double> Laplace::Scores(const State& state) {
  std::vector<double> scores(dimension());
  std::vector<double> curvature(dimension());
  expandable_.Gradient(state, scores);
  potential_.Curvature(state, curvature);
  for (int i = 0; i < dimension(); ++i) scores[i] /= std::sqrt(curvature[i]);
  allowance_.Spend(dimension() * expandable_.ExpandCost(1) / 16);
  return scores;
}

std::optional<SubModelFit> Laplace::Fit(std::vector<int> members, const State& near) {
  const double log_weight =
      LogWeight(members, near.hyper) - LogSlabFactor(members.size(), near.hyper);
  if (!std::isfinite(log_weight)) return std::nullopt;
  State state = StartNear(expandable_, members, near, allowance_);
  const double joint = others_ == Others::kFitted ? expandable_.FitJointly(state, members) : 0;
  allowance_.Spend(2 * joint);
  std::optional<NewtonFit> newton =
      FitByNewton(expandable_, members, {.fit_others = others_ == Others::kFitted && joint == 0},
                  allowance_, state);
  if (!newton) return std::nullopt;
  // Zero means that it is out, but in a balanced design a mode can be just that.
  constexpr double kHardlyZero = 1e-140;
  for (const int i : members) state.position[i] += state.position[i] == 0 ? kHardlyZero : 0;
  SubModelFit fit{std::move(members), std::move(state), std::move(newton->precision),
                  newton->noise_shape, log_weight};
  fit.log_mass = joint == 0 ? LogPosterior(fit.peak, fit) - fit.LogProposal(fit.peak)
                            : expandable_.LogIntegral(fit.peak, fit.members) + log_weight +
                                  LogSlabFactor(fit.members.size(), fit.peak.hyper) -
                                  (fit.shape > 0 ? std::log(fit.shape) / 2 : 0);
  if (!std::isfinite(fit.log_mass)) return std::nullopt;
  return fit;
}

}  // namespace sticky
