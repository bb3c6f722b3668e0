#include "core/potentials/dense_quadratic.h"

#include <algorithm>
#include <cmath>

#include "core/potentials/guess.h"

namespace sticky {

double UnknownNoise::Draw(double fit, size_t active, Random& random) const {
  const double terms =
      rows + (flat_coordinates ? static_cast<double>(active) - *flat_coordinates : 0);
  return random.Gamma(shape + terms / 2) / (rate + std::max(sum_of_squares + fit, 0.0) / 2);
}

double QuadraticBlock::Fit(std::span<const int> members, std::span<const double> values) const {
  double fit = gram.Square(members, values);
  for (size_t k = 0; k < members.size(); ++k) fit -= 2 * values[k] * linear[members[k]];
  return fit;
}

DenseQuadratic::DenseQuadratic(std::vector<QuadraticBlock> blocks, double noise_precision,
                               std::optional<UnknownNoise> unknown_noise)
    : blocks_(std::move(blocks)), noise_precision_(noise_precision), unknown_noise_(unknown_noise) {
  for (const QuadraticBlock& block : blocks_) diagonal_.resize(diagonal_.size() + block.size());
  places_.resize(diagonal_.size());
  for (int b = 0; b < std::ssize(blocks_); ++b) {
    const QuadraticBlock& block = blocks_[b];
    for (int i = 0; i < block.size(); ++i) {
      diagonal_[block.coordinates[i]] = block.gram.Diagonal(i);
      places_[block.coordinates[i]] = {b, i};
    }
  }
}

State DenseQuadratic::Guess(const Spikes& spikes, Random& random, Allowance& allowance) const {
  State state{.position = std::vector<double>(diagonal_.size()), .velocity = {}};
  state.hyper.Set(kNoisePrecision, noise_precision_);
  const double share = 1 / static_cast<double>(blocks_.size());
  const double work = share * allowance.left();
  for (const QuadraticBlock& block : blocks_) {
    allowance.Renew(work);
    GuessBlock(block, unknown_noise_, spikes, share, random, allowance, state);
  }
  return state;
}

void DenseQuadratic::Curvature(const State& state, std::span<double> curvature) const {
  const double tau = NoisePrecision(state.hyper);
  for (const QuadraticBlock& block : blocks_) {
    for (int i = 0; i < block.size(); ++i) {
      const int coordinate = block.coordinates[i];
      curvature[coordinate] = tau * diagonal_[coordinate] + block.ridge[i];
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
  const double tau = NoisePrecision(state.hyper);
  for (const QuadraticBlock& block : blocks_) {
    Gram::Product product(block.gram);
    for (int i = 0; i < block.size(); ++i) product.Add(i, state.position[block.coordinates[i]]);
    for (int i = 0; i < block.size(); ++i) {
      const int coordinate = block.coordinates[i];
      const double others = product.At(i) - diagonal_[coordinate] * state.position[coordinate];
      pulls[coordinate] = tau * (block.linear[i] - others);
    }
  }
}

double DenseQuadratic::Product(int i, std::span<const int> support,
                               std::span<const double> w) const {
  const auto [block, index] = places_[i];
  const Gram& gram = blocks_[block].gram;
  double sum = 0;
  for (const int j : support) {
    if (places_[j].block == block) sum += gram.Entry(places_[j].index, index) * w[j];
  }
  return sum;
}

void DenseQuadratic::Survey(const State& state, std::span<const int> support, Patch& patch) const {
  const double tau = NoisePrecision(state.hyper);
  for (const int i : support) {
    const auto [block, index] = places_[i];
    const double ridge = blocks_[block].ridge[index];
    patch.gradient[i] = tau * (Product(i, support, state.position) - blocks_[block].linear[index]) +
                        ridge * state.position[i];
    patch.sensitivity[i] = std::sqrt(tau * diagonal_[i] + ridge);
  }
}

Smooth::Extent DenseQuadratic::Measure(const State& state, const Patch& /*patch*/,
                                       std::span<const int> support,
                                       std::span<const double> w) const {
  const double tau = NoisePrecision(state.hyper);
  double square = 0;
  for (const int i : support) {
    const auto [block, index] = places_[i];
    square += w[i] * (tau * Product(i, support, w) + blocks_[block].ridge[index] * w[i]);
  }
  return {std::sqrt(std::max(square, 0.0))};
}

double DenseQuadratic::GradientCost(double active) const {
  return active * active * (1 + 0.2 * blocks_[0].gram.EntryCost());
}

// With as many columns as rows a sub-model can fit exactly, and only the prior then limits τ.
double DenseQuadratic::MostSharpening(const State& state) const {
  if (!unknown_noise_ || unknown_noise_->flat_coordinates ||
      blocks_[0].size() < unknown_noise_->rows)
    return 1;
  return std::max(1.0, 1 / unknown_noise_->rate / NoisePrecision(state.hyper));
}

void DenseQuadratic::Redraw(State& state, std::span<const int> support, Random& random) const {
  state.hyper.Set(kNoisePrecision, unknown_noise_->Draw(Fit(state), support.size(), random));
}

}  // namespace sticky
