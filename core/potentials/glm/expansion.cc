// A generalised linear model as an Expandable.
#include <algorithm>
#include <cmath>

#include "core/numerics/statistics.h"
#include "core/potentials/glm/glm.h"
#include "core/potentials/glm/group_marginal.h"

namespace sticky {
namespace {

double LogIntegralBy(const GroupMarginal& marginal, const Glm& glm, State centre) {
  std::vector<double> scores(GroupsOf(glm)->count);
  if (!marginal.Draw(scores, nullptr, centre)) return -kNever;
  return glm.LogDensity(centre) - marginal.LogDensity(centre, scores);
}

}  // namespace

double Glm::LogDensity(const State& state) const {
  return -Value(state) - NoiseNormaliser(state.hyper) -
         (parts().parameters != nullptr ? parts().parameters->Normaliser(state.hyper) : 0);
}

void Glm::Gradient(const State& state, std::span<double> gradient) const {
  design_->TransposeTimes(DerivativesAt(state).residual, gradient);
  for (size_t i = 0; i < gradient.size(); ++i) gradient[i] += ridge_[i] * state.position[i];
}

LocalQuadratic Glm::Expand(const State& state, std::span<const int> members) const {
  const std::vector<double> predictor = design_->Times(state.position);
  const Likelihood::Derivatives at = likelihood_->DerivativesAt(predictor, state.hyper);
  // The quadratic is that of a weighted regression on the predictor less residual/weight.
  const std::vector<double> working = at.WorkingResponse(predictor);
  LocalQuadratic local{design_->CrossProduct(members, at.weight), {}, {}};
  for (int k = 0; k < std::ssize(members); ++k) {
    local.precision(k, k) += local.ridge.emplace_back(ridge_[members[k]]);
    local.linear.push_back(design_->Dot(members[k], working));
  }
  if (!parts().noise) return local;
  for (size_t row = 0; row < predictor.size(); ++row) {
    const double error = at.residual[row] / at.weight[row];
    local.squares += at.weight[row] * std::pow(predictor[row] - error, 2);
    local.degrees += at.weight[row] * error * error;
  }
  return local;
}

double Glm::ExpandCost(double members) const {
  const double length = static_cast<double>(design_->stored()) / design_->columns();
  return 500 + 6 * parts().row_cost * design_->rows() + ParametersCost() +
         length * members * (0.6 + 0.04 * members);
}

// A step of EM. Given the rows' latent precisions the loss is τ times its derivative in τ.
double Glm::FitNoise(State& state, double /*active*/, double fitted) const {
  constexpr double kStep = 1e-6;
  const std::optional<Likelihood::Noise>& noise = parts().noise;
  if (!noise) return 0;
  const std::vector<double> predictor = design_->Times(state.position);
  const double tau = NoisePrecision(state.hyper);
  const double loss = likelihood_->Loss(predictor, state.hyper);
  state.hyper.Set(kNoisePrecision, tau * (1 + kStep));
  const double slope = (likelihood_->Loss(predictor, state.hyper) - loss) / (tau * kStep);
  const double left = std::max(design_->rows() - fitted, 1.0);
  state.hyper.Set(kNoisePrecision,
                  noise->shape / (noise->rate + std::max(slope, 0.0)) * left / design_->rows());
  return left * noise->information;
}

double Glm::FitOthers(State& state, double /*active*/) const {
  if (parts().parameters == nullptr) return 0;
  return parts().parameters->Update(design_->Times(state.position), state.hyper, nullptr);
}

// Products with weights are slower, so nearly even ones are left out.
Gram Glm::LikenessAt(const State& state) const {
  constexpr double kEven = 0.5;  // Their sd over their mean.
  std::vector<double> weights = DerivativesAt(state).weight;
  const Moments moments = SampleMoments(weights);
  return moments.sd > kEven * moments.mean ? Gram::OnDemand(design_, std::move(weights), 0)
                                           : Likeness();
}

// Short steps, so that it keeps to the nearest peak.
double Glm::ProfileNoise(State& state, std::span<const int> members) const {
  constexpr int kMostSteps = 32;
  const std::vector<double> scores = GroupsOf(*this)->Sides();
  double cost = 0;
  double highest = -kNever;
  const auto rises = [&](double step) {
    State next = state;
    next.hyper.Set(kNoisePrecision, NoisePrecision(state.hyper) * std::exp(step));
    const GroupMarginal marginal(*this, {members.begin(), members.end()}, next.hyper);
    cost += marginal.cost();
    const double height = LogIntegralBy(marginal, *this, next);
    if (!(height > highest) || !marginal.Draw(scores, nullptr, next)) return false;
    highest = height;
    state = std::move(next);
    return true;
  };
  rises(0);
  for (const double step : {1.0, -1.0, 0.3, -0.3}) {
    for (int k = 0; k < kMostSteps && rises(step);) ++k;
  }
  return cost;
}

double Glm::FitJointly(State& state, std::span<const int> members) const {
  constexpr int kMostRounds = 6;
  constexpr double kSettled = 0.05;  // In the log of the noise precision.
  const Groups* const groups = GroupsOf(*this);
  if (groups == nullptr) return 0;
  // Where most groups have one row, the effects all but fix the noise, and fits in turn stall.
  if (parts().quadratic && parts().noise && 3 * groups->count > 2 * std::ssize(groups->of_row))
    return ProfileNoise(state, members);
  // At their mode the effects would make the noise seem too small.
  const std::vector<double> scores = groups->Sides();
  double cost = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    if (round > 0) FitOthers(state, 0);
    const GroupMarginal marginal(*this, {members.begin(), members.end()}, state.hyper);
    cost += marginal.cost();
    if (!marginal.Draw(scores, nullptr, state)) break;
    const double before = NoisePrecision(state.hyper);
    FitNoise(state, 0, 0);
    if (round > 0 && std::abs(std::log(NoisePrecision(state.hyper) / before)) < kSettled) break;
  }
  return cost;
}

double Glm::LogIntegral(const State& state, std::span<const int> members) const {
  return LogIntegralBy({*this, {members.begin(), members.end()}, state.hyper}, *this, state);
}

}  // namespace sticky
