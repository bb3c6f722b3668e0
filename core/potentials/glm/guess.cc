#include "core/potentials/glm/guess.h"

#include <cmath>
#include <utility>

#include "core/numerics/minimise.h"
#include "core/numerics/range.h"
#include "core/potentials/guess.h"
#include "core/potentials/newton.h"

namespace sticky {
namespace {

// For more members than Newton's method can take.
void FitByGradients(const Glm& potential, std::span<const int> members, Allowance& allowance,
                    State& state) {
  std::vector<double> curvature(state.position.size());
  potential.Curvature(state, curvature);
  // A scale of zero holds a coordinate where it is.
  std::vector<double> scales(curvature.size());
  for (const int i : members) scales[i] = 1 / std::sqrt(curvature[i]);
  State point = state;
  const auto objective = [&](std::span<const double> x, std::span<double> gradient) {
    point.position.assign(x.begin(), x.end());
    potential.Gradient(point, gradient);
    allowance.Spend(potential.GradientCost(static_cast<double>(x.size())));
    return potential.Value(point);
  };
  Minimise(objective, scales, 32, state.position);
  potential.FitNoise(state, 0, 0);
  potential.FitOthers(state, 0);
}

State Fit(const Glm& potential, std::span<const int> members, const State& near,
          Allowance& allowance) {
  State state = StartNear(potential, members, near, allowance);
  // From an offset of 100 on the log scale, each step comes down by only 1.
  if (members.size() > kMostFitted ||
      !FitByNewton(potential, members, {.most_steps = 150}, allowance, state))
    FitByGradients(potential, members, allowance, state);
  return state;
}

std::vector<int> Choose(const Glm& potential, const Spikes& spikes, const State& state,
                        Random* random, Allowance& allowance) {
  const Design& design = potential.design();
  const std::vector<double> predictor = design.Times(state.position);
  const Likelihood::Derivatives at = potential.likelihood().DerivativesAt(predictor, state.hyper);
  QuadraticBlock local{Range(0, design.columns()),
                       Gram::OnDemand(potential.shared_design(), at.weight, 0),
                       std::vector<double>(design.columns()), potential.ridge()};
  design.TransposeTimes(at.WorkingResponse(predictor), local.linear);
  allowance.Spend(2 * potential.GradientCost(design.columns()));
  const Hyperparameters none;  // The weights include any noise precision.
  SiteSweeps sweeps(local, spikes, none, allowance);
  for (int i = 0; i < design.columns(); ++i) sweeps.Set(i, state.position[i]);
  sweeps.Sweep(random);
  return sweeps.Members();
}

}  // namespace

State GuessGlm(const Glm& potential, const Spikes& spikes, const Hyperparameters& start,
               Random* random, Allowance& allowance) {
  const int dimension = potential.design().columns();
  std::vector<int> members = Range(0, dimension);
  std::erase_if(members, [&](int i) { return spikes.Sticks(i); });
  State state = Fit(potential, members, {std::vector<double>(dimension), {}, start}, allowance);
  // Random choices never settle.
  const int rounds = random != nullptr ? kGuessRounds / 3 : kGuessRounds;
  for (int round = 0; round < rounds && (round < 2 || !allowance.IsUsedUp()); ++round) {
    std::vector<int> chosen = Choose(potential, spikes, state, random, allowance);
    if (chosen == members && members.size() <= kMostFitted) break;
    members = std::move(chosen);
    state = Fit(potential, members, state, allowance);
  }
  return state;
}

}  // namespace sticky
