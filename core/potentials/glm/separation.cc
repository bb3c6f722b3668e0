// A maximum that exists hardly moves as a slight ridge gets slighter. One at infinity moves on, by
// the logarithm of the ratio.
#include <algorithm>
#include <cmath>

#include "core/numerics/simd.h"
#include "core/potentials/glm/glm.h"
#include "core/potentials/glm/newton.h"

namespace sticky {
namespace {

constexpr int kMostSteps = 60;
constexpr int kMostHalvings = 30;
constexpr double kMostStepCost = 1e9;

// The root mean square of a column.
double Scale(const Design& design, int i) { return std::sqrt(design.Square(i) / design.rows()); }

void Minimise(const Glm& potential, std::span<const int> members, double strength,
              std::vector<double>& x) {
  const Design& design = potential.design();
  std::vector<double> ridge(x.size());
  for (const int i : members) ridge[i] = strength * std::pow(Scale(design, i), 2);
  const Hyperparameters& hyper = potential.mode().hyper;
  const auto value = [&](const std::vector<double>& point) {
    return potential.likelihood().Loss(design.Times(point), hyper) +
           WeightedSquare(point, ridge) / 2;
  };
  for (int step = 0; step < kMostSteps; ++step) {
    const auto goal = NewtonGoal(design, members, ridge, design.Times(x),
                                 potential.DerivativesAt({x, {}, hyper}));
    if (!goal) return;
    const double before = value(x);
    std::vector<double> next = x;
    double longest = 0;
    for (size_t k = 0; k < members.size(); ++k) {
      next[members[k]] = (*goal)[k];
      longest = std::max(longest, std::abs((*goal)[k] - x[members[k]]) * Scale(design, members[k]));
    }
    if (longest < 1e-3) return;
    for (int halving = 0; !(value(next) <= before); ++halving) {
      if (halving == kMostHalvings) return;
      for (const int i : members) next[i] = (next[i] + x[i]) / 2;
    }
    x = next;
  }
}

}  // namespace

std::vector<int> FindSeparation(const Glm& potential, std::span<const int> members) {
  const Design& design = potential.design();
  // A likelihood with additive noise always has a maximum.
  if (potential.mode().hyper.Get(kNoisePrecision, 0) > 0 ||
      NewtonCost(design, members) > kMostStepCost)
    return {};
  std::vector<double> near(design.columns());
  Minimise(potential, members, 1e-4, near);
  std::vector<double> far = near;
  Minimise(potential, members, 1e-7, far);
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
