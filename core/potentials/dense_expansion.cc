// A dense quadratic as an Expandable. It has one block, whose indices are the target's.
#include <algorithm>
#include <cmath>

#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"

namespace sticky {

double DenseQuadratic::Fit(const State& state) const {
  const QuadraticBlock& block = blocks_[0];
  std::vector<int> members;
  std::vector<double> values;
  for (int i = 0; i < block.size(); ++i) {
    if (state.position[i] == 0) continue;
    members.push_back(i);
    values.push_back(state.position[i]);
  }
  return block.Fit(members, values);
}

double DenseQuadratic::LogDensity(const State& state) const {
  const double tau = NoisePrecision(state.hyper);
  const double slab = WeightedSquare(state.position, blocks_[0].ridge) / 2;
  if (!unknown_noise_) return -tau * Fit(state) / 2 - slab;
  const UnknownNoise& noise = *unknown_noise_;
  return (noise.shape + noise.Degrees() / 2) * std::log(tau) -
         tau * (noise.rate + std::max(noise.sum_of_squares + Fit(state), 0.0) / 2) - slab;
}

void DenseQuadratic::Gradient(const State& state, std::span<double> gradient) const {
  std::vector<double> pulls(gradient.size());
  Pulls(state, pulls);
  Curvature(state, gradient);
  Multiply(state.position, gradient);
  AddScaled(-1, pulls, gradient);
}

LocalQuadratic DenseQuadratic::Expand(const State& state, std::span<const int> members) const {
  const QuadraticBlock& block = blocks_[0];
  const double tau = NoisePrecision(state.hyper);
  LocalQuadratic local{block.gram.Part(members), {}, {}};
  for (double& entry : local.precision.values) entry *= tau;
  for (int k = 0; k < std::ssize(members); ++k) {
    local.precision(k, k) += local.ridge.emplace_back(block.ridge[members[k]]);
    local.linear.push_back(tau * block.linear[members[k]]);
  }
  if (unknown_noise_) {
    local.squares = tau * unknown_noise_->sum_of_squares;
    local.degrees = unknown_noise_->Degrees();
  }
  return local;
}

double DenseQuadratic::ExpandCost(double members) const {
  const double entry = blocks_[0].gram.EntryCost();
  return 200 + members * (2 * entry + members * (2 + 0.05 * entry));
}

double DenseQuadratic::FitNoise(State& state, double active, double fitted) const {
  if (!unknown_noise_) return 0;
  const UnknownNoise& noise = *unknown_noise_;
  // At an exact fit the posterior is all but flat in log τ, which no Gamma law is.
  const double shape = std::max(
      noise.shape + (noise.Degrees() + (noise.flat_coordinates ? active : 0) - fitted) / 2, 0.25);
  state.hyper.Set(kNoisePrecision,
                  shape / (noise.rate + std::max(noise.sum_of_squares + Fit(state), 0.0) / 2));
  return shape;
}

double DenseQuadratic::MostRank() const { return blocks_[0].rows; }

}  // namespace sticky
