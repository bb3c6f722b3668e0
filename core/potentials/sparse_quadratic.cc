#include "core/potentials/sparse_quadratic.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sticky {

SparseQuadratic::SparseQuadratic(SparseMatrix precision, std::vector<double> linear)
    : neighbours_(std::move(precision)), diagonal_(linear.size()), linear_(std::move(linear)) {
  size_t kept = 0;
  size_t k = 0;
  for (int j = 0; j < neighbours_.columns(); ++j) {
    for (; k < neighbours_.starts[j + 1]; ++k) {
      if (neighbours_.indices[k] == j) {
        diagonal_[j] = neighbours_.values[k];
      } else if (neighbours_.values[k] != 0) {
        neighbours_.indices[kept] = neighbours_.indices[k];
        neighbours_.values[kept++] = neighbours_.values[k];
      }
    }
    neighbours_.starts[j + 1] = kept;
  }
  neighbours_.indices.resize(kept);
  neighbours_.values.resize(kept);
  neighbours_.indices.shrink_to_fit();
  neighbours_.values.shrink_to_fit();
}

double SparseQuadratic::Pull(int i, std::span<const double> position) const {
  double pull = linear_[i];
  for (size_t k = neighbours_.starts[i]; k < neighbours_.starts[i + 1]; ++k) {
    pull -= neighbours_.values[k] * position[neighbours_.indices[k]];
  }
  return pull;
}

// A few Gibbs sweeps from zero. The first takes a random half of the coordinates as active.
State SparseQuadratic::Guess(const Spikes& spikes, Random& random, Allowance& /*allowance*/) const {
  constexpr int kSweeps = 6;
  const int dimension = neighbours_.columns();
  State state{.position = std::vector<double>(dimension), .velocity = {}};
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    const bool backward = random.Sign() < 0;
    for (int k = 0; k < dimension; ++k) {
      const int i = backward ? dimension - 1 - k : k;
      const double pull = Pull(i, state.position);
      const bool in = !spikes.Sticks(i) ||
                      (sweep == 0 ? random.Sign() > 0
                                  : spikes.LogOdds(i, 0, pull, diagonal_[i]) > random.Logit());
      state.position[i] = in ? pull / diagonal_[i] + random.Normal() / std::sqrt(diagonal_[i]) : 0;
    }
  }
  return state;
}

void SparseQuadratic::Curvature(const State& /*state*/, std::span<double> curvature) const {
  std::ranges::copy(diagonal_, curvature.begin());
}

std::optional<double> SparseQuadratic::PullCost(double /*active*/) const {
  return static_cast<double>(diagonal_.size() + neighbours_.values.size());
}

void SparseQuadratic::Pulls(const State& state, std::span<double> pulls) const {
  for (int i = 0; i < neighbours_.columns(); ++i) pulls[i] = Pull(i, state.position);
}

void SparseQuadratic::Survey(const State& state, std::span<const int> support, Patch& patch) const {
  for (const int i : support) {
    patch.gradient[i] = diagonal_[i] * state.position[i] - Pull(i, state.position);
    patch.sensitivity[i] = std::sqrt(diagonal_[i]);
  }
}

Smooth::Extent SparseQuadratic::Measure(const State& /*state*/, const Patch& /*patch*/,
                                        std::span<const int> support,
                                        std::span<const double> w) const {
  double square = 0;
  for (const int i : support) {
    double product = diagonal_[i] * w[i];
    for (size_t k = neighbours_.starts[i]; k < neighbours_.starts[i + 1]; ++k) {
      product += neighbours_.values[k] * w[neighbours_.indices[k]];
    }
    square += w[i] * product;
  }
  return {std::sqrt(std::max(square, 0.0))};
}

double SparseQuadratic::GradientCost(double active) const {
  return 2 * active * *PullCost(active) / neighbours_.rows;
}

}  // namespace sticky
