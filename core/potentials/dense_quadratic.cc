#include "core/potentials/dense_quadratic.h"

#include <algorithm>

#include "core/potentials/quadratic_start.h"

namespace sticky {

double UnknownNoise::Draw(double fit, Random& random) const {
  return random.Gamma(shape + rows / 2) / (rate + std::max(sum_of_squares + fit, 0.0) / 2);
}

DenseQuadratic::DenseQuadratic(std::vector<QuadraticBlock> blocks, double noise_precision,
                               std::optional<UnknownNoise> unknown_noise)
    : blocks_(std::move(blocks)), noise_precision_(noise_precision), unknown_noise_(unknown_noise) {
  for (const QuadraticBlock& block : blocks_) diagonal_.resize(diagonal_.size() + block.size());
  for (const QuadraticBlock& block : blocks_) {
    for (int i = 0; i < block.size(); ++i) diagonal_[block.coordinates[i]] = block.gram.Diagonal(i);
  }
}

State DenseQuadratic::DrawStart(const Spikes& spikes, Random& random) const {
  State state{.position = std::vector<double>(diagonal_.size()),
              .velocity = {},
              .noise_precision = noise_precision_};
  for (const QuadraticBlock& block : blocks_) {
    DrawQuadraticStart(block, unknown_noise_, spikes, random, state);
  }
  return state;
}

void DenseQuadratic::Curvature(const State& state, std::span<double> curvature) const {
  for (const QuadraticBlock& block : blocks_) {
    for (int i = 0; i < block.size(); ++i) {
      const int coordinate = block.coordinates[i];
      curvature[coordinate] = state.noise_precision * diagonal_[coordinate] + block.ridge[i];
    }
    if (block.barrier == 0) continue;
    const double x = state.position[block.coordinates[0]];
    curvature[block.coordinates[0]] += block.barrier / (x * x);
  }
}

std::optional<double> DenseQuadratic::PullCost(double active) const {
  double cost = 0;
  for (const QuadraticBlock& block : blocks_) {
    const double share = block.size() / static_cast<double>(diagonal_.size());
    cost += 50 + 10 * active * share + 0.3 * block.gram.ProductCost(active * share);
  }
  return cost;
}

void DenseQuadratic::Pulls(const State& state, std::span<double> pulls) const {
  for (const QuadraticBlock& block : blocks_) {
    Gram::Product product(block.gram);
    for (int i = 0; i < block.size(); ++i) product.Add(i, state.position[block.coordinates[i]]);
    for (int i = 0; i < block.size(); ++i) {
      const int coordinate = block.coordinates[i];
      const double others = product.At(i) - diagonal_[coordinate] * state.position[coordinate];
      pulls[coordinate] = state.noise_precision * (block.linear[i] - others);
    }
  }
}

}  // namespace sticky
