// A maximum that exists hardly moves as a slight ridge gets slighter. One at infinity moves on, by
// the logarithm of the ratio.
#include "core/potentials/glm/separation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/simd.h"
#include "core/potentials/newton.h"

namespace sticky {
namespace {

// The root mean square of a column.
double Scale(const Design& design, int i) { return std::sqrt(design.Square(i) / design.rows()); }

}  // namespace

std::vector<int> FindSeparation(const Glm& potential, const Hyperparameters& hyper,
                                std::span<const int> members, Allowance allowance) {
  constexpr int kSteps = 60;
  const Design& design = potential.design();
  // A likelihood with additive noise always has a maximum.
  if (!potential.likelihood().parts().start.Block(kNoisePrecision).empty() ||
      kSteps * potential.ExpandCost(static_cast<double>(members.size())) >
          std::min(2 * allowance.left(), 1e10))
    return {};
  State state{std::vector<double>(design.columns()), {}, hyper};
  const auto fit = [&](double strength) {
    std::vector<double> ridge(design.columns());
    for (const int i : members) ridge[i] = strength * std::pow(Scale(design, i), 2);
    FitByNewton(potential.WithRidge(std::move(ridge)), members,
                {.tolerance = strength / 100, .most_steps = kSteps, .fit_others = false}, allowance,
                state);
    return state.position;
  };
  const std::vector<double> near = fit(1e-4);
  std::vector<double> far = fit(1e-7);
  // What matters is how far the predictor moves. Near-duplicate columns can drift apart and cancel.
  AddScaled(-1, near, far);
  const auto [least, most] = std::ranges::minmax(design.Times(far));
  std::vector<int> separated;
  if (std::max(-least, most) < 3) return separated;
  double largest = 0;
  for (const int i : members) largest = std::max(largest, std::abs(far[i] *= Scale(design, i)));
  for (const int i : members) {
    if (std::abs(far[i]) > largest / 20) separated.push_back(i);
  }
  return separated;
}

}  // namespace sticky
