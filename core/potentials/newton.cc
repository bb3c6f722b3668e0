#include "core/potentials/newton.h"

#include <cmath>
#include <limits>
#include <utility>

#include "core/numerics/simd.h"

namespace sticky {
namespace {

// Takes the step, or the longest half, quarter and so on of it that raises the density. False if
// rounding hides any gain.
bool Backtrack(const Expandable& potential, std::span<const int> members,
               std::span<const double> step, Allowance& allowance, State& state) {
  const double before = CountedLogDensity(potential, state, members.size(), allowance);
  State next = state;
  for (int halvings = 0; halvings < std::numeric_limits<double>::digits; ++halvings) {
    for (size_t k = 0; k < members.size(); ++k)
      next.position[members[k]] = state.position[members[k]] + std::ldexp(step[k], -halvings);
    if (CountedLogDensity(potential, next, members.size(), allowance) > before) {
      state = std::move(next);
      return true;
    }
  }
  return false;
}

}  // namespace

double CountedLogDensity(const Expandable& potential, const State& state, size_t members,
                         Allowance& allowance) {
  const auto count = static_cast<double>(members);
  allowance.Spend(static_cast<double>(state.position.size()) +
                  potential.ExpandCost(count) / (2 + count / 4));
  return potential.LogDensity(state);
}

State StartNear(const Expandable& potential, std::span<const int> members, const State& near,
                Allowance& allowance) {
  const State zero{std::vector<double>(near.position.size()), {}, near.hyper};
  State start = zero;
  for (const int i : members) start.position[i] = near.position[i];
  return CountedLogDensity(potential, start, members.size(), allowance) >
                 CountedLogDensity(potential, zero, members.size(), allowance)
             ? start
             : zero;
}

std::optional<NewtonFit> FitByNewton(const Expandable& potential, std::span<const int> members,
                                     const NewtonOptions& options, Allowance& allowance,
                                     State& state) {
  const auto count = static_cast<double>(members.size());
  for (int steps = 1; !allowance.IsWithdrawn(); ++steps) {
    allowance.Spend(potential.ExpandCost(count) + 500 + count * count * (2 + count / 10));
    LocalQuadratic local = potential.Expand(state, members);
    std::optional<Cholesky> precision = Cholesky::Of(std::move(local.precision));
    if (!precision) break;
    std::vector<double>& step = local.linear;
    precision->Solve(step);
    for (size_t k = 0; k < members.size(); ++k) step[k] -= state.position[members[k]];
    double length = precision->Square(step);
    if (length <= options.tolerance) {
      for (size_t k = 0; k < members.size(); ++k) state.position[members[k]] += step[k];
    } else if (!Backtrack(potential, members, step, allowance, state)) {
      length = 0;
    }

    double shape = 0;
    if (local.degrees > 0) {
      const double tau = NoisePrecision(state.hyper);
      shape = potential.FitNoise(state, count, count - Dot(local.ridge, precision->Variances()));
      const double ratio = NoisePrecision(state.hyper) / tau;
      length += shape * std::pow(std::log(ratio), 2);
      precision->Scale(ratio);
    }
    if (options.fit_others) length += potential.FitOthers(state, count);
    if (!(length > options.tolerance) || steps == options.most_steps)
      return NewtonFit{*std::move(precision), shape};
  }
  return std::nullopt;
}

}  // namespace sticky
