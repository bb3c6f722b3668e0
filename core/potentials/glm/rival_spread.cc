#include "core/potentials/glm/rival_spread.h"

#include <cmath>
#include <utility>

#include "core/potentials/glm/grouped.h"
#include "core/potentials/newton.h"

namespace sticky {
namespace {

constexpr int kRounds = 24;
constexpr int kHeldRounds = 8;
constexpr double kLeastRatio = 2;  // Of the two spreads.
constexpr double kMargin = 12;     // For the error of LogMass.

// By Laplace's approximation in each intercept alone, up to a constant.
double LogMass(const Glm& glm, const Groups& groups, const State& state) {
  const std::vector<double> weights = glm.DerivativesAt(state).weight;
  const size_t rows = groups.of_row.size();
  std::vector<double> information(weights.begin() + static_cast<int>(rows), weights.end());
  for (size_t row = 0; row < rows; ++row)
    information[groups.of_row[row]] += weights[row] * std::pow(groups.loadings[row], 2);
  double log_mass = glm.LogDensity(state);
  for (const double own : information) log_mass -= std::log(own) / 2;
  return log_mass;
}

}  // namespace

std::optional<State> RivalSpread(const Potential& potential, const Spikes& spikes,
                                 const State& start, bool if_in_doubt, Allowance& allowance) {
  const Groups* const groups = GroupsOf(potential);
  if (groups == nullptr) return std::nullopt;
  const auto& glm = dynamic_cast<const Glm&>(potential);
  const std::vector<int> members = spikes.Members(start.position);
  // The spread is held at first, while the rest settles to it. Under a wide one the coefficients
  // matter little, and would drift against the effects.
  const auto settle = [&](double spread, std::span<const int> fitted) {
    State state = start;
    for (int round = 0; round < kRounds && !allowance.IsUsedUp(); ++round) {
      if (round < kHeldRounds) state.hyper.Set(kLogGroupSd, std::log(spread));
      glm.FitOthers(state, 0);
      if (fitted.empty()) {
        allowance.Spend(glm.ExpandCost(0));
        glm.FitNoise(state, 0, 0);
      } else {
        FitByNewton(glm, fitted, {.most_steps = 1, .fit_others = false}, allowance, state);
      }
    }
    return state;
  };
  State near = settle(groups->scale / 100, members);
  State far = settle(groups->scale * 10, {});
  if (allowance.IsUsedUp() || GroupSd(far.hyper) < kLeastRatio * GroupSd(near.hyper))
    return std::nullopt;
  if (std::pow(GroupSd(start.hyper), 2) > GroupSd(near.hyper) * GroupSd(far.hyper))
    std::swap(near, far);
  const double log_odds = LogMass(glm, *groups, far) - LogMass(glm, *groups, near);
  if (!(log_odds > (if_in_doubt ? -kMargin : kMargin))) return std::nullopt;
  return far;
}

}  // namespace sticky
