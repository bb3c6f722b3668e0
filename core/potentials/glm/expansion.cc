// A generalised linear model as an Expandable.
#include <algorithm>
#include <cmath>

#include "core/potentials/glm/glm.h"
#include "core/potentials/glm/group_marginal.h"
#include "core/potentials/glm/newton.h"

namespace sticky {

double Glm::LogDensity(const State& state) const {
  return -Value(state) - likelihood_->Normaliser(state.hyper);
}

void Glm::Gradient(const State& state, std::span<double> gradient) const {
  design_->TransposeTimes(DerivativesAt(state).residual, gradient);
  for (size_t i = 0; i < gradient.size(); ++i) gradient[i] += ridge_[i] * state.position[i];
}

LocalQuadratic Glm::Expand(const State& state, std::span<const int> members) const {
  const std::vector<double> predictor = design_->Times(state.position);
  const Likelihood::Derivatives at = likelihood_->DerivativesAt(predictor, state.hyper);
  LocalQuadratic local = NewtonQuadratic(*design_, members, ridge_, predictor, at);
  if (likelihood_->NoiseInformation() == 0) return local;
  // The quadratic is that of a weighted regression on the predictor less residual/weight.
  for (size_t row = 0; row < predictor.size(); ++row) {
    const double error = at.residual[row] / at.weight[row];
    local.squares += at.weight[row] * std::pow(predictor[row] - error, 2);
    local.degrees += at.weight[row] * error * error;
  }
  return local;
}

double Glm::ExpandCost(double members) const {
  const double length = static_cast<double>(design_->stored()) / design_->columns();
  return 500 + (6 * likelihood_->RowCost() + likelihood_->OthersCost()) * design_->rows() +
         length * members * (0.6 + 0.04 * members);
}

double Glm::FitNoise(State& state, double /*active*/, double fitted) const {
  if (likelihood_->NoiseInformation() == 0) return 0;
  const double left = std::max(design_->rows() - fitted, 1.0);
  likelihood_->UpdateNoise(design_->Times(state.position), state.hyper, nullptr);
  state.hyper.Set(kNoisePrecision, NoisePrecision(state.hyper) * left / design_->rows());
  return left * likelihood_->NoiseInformation();
}

double Glm::FitOthers(State& state, double /*active*/) const {
  if (likelihood_->OthersCost() == 0 || GroupsOf(*this) != nullptr) return 0;
  return likelihood_->UpdateOthers(design_->Times(state.position), state.hyper, nullptr);
}

double Glm::FitJointly(State& state, std::span<const int> members) const {
  constexpr int kMostRounds = 6;
  constexpr double kSettled = 0.05;  // In the log of the noise precision.
  const Groups* const groups = GroupsOf(*this);
  if (groups == nullptr) return 0;
  // At their mode the effects would make the noise seem too small.
  const std::vector<double> scores = groups->Sides();
  double cost = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    if (round > 0) likelihood_->UpdateOthers(design_->Times(state.position), state.hyper, nullptr);
    const GroupMarginal marginal(*this, {members.begin(), members.end()}, state.hyper);
    cost += marginal.cost();
    if (!marginal.Draw(scores, nullptr, state)) break;
    const double before = NoisePrecision(state.hyper);
    likelihood_->UpdateNoise(design_->Times(state.position), state.hyper, nullptr);
    if (round > 0 && std::abs(std::log(NoisePrecision(state.hyper) / before)) < kSettled) break;
  }
  return cost;
}

std::optional<double> Glm::LogIntegral(const State& state, std::span<const int> members) const {
  const Groups* const groups = GroupsOf(*this);
  if (groups == nullptr) return std::nullopt;
  const GroupMarginal marginal(*this, {members.begin(), members.end()}, state.hyper);
  std::vector<double> scores(groups->count);
  State centre = state;
  if (!marginal.Draw(scores, nullptr, centre)) return -kNever;
  return LogDensity(centre) - marginal.LogDensity(centre, scores);
}

}  // namespace sticky
