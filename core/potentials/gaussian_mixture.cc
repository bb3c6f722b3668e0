#include "core/potentials/gaussian_mixture.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"

namespace sticky {

// The Hessian is Γ - Γ Cov(μ) Γ, under the components' weights at x. Means within a distance r of
// some point, in Γ's norm, have Γ Cov(μ) Γ ≤ r²Γ.
GaussianMixture::GaussianMixture(Matrix precision, Matrix means, const std::vector<double>& weights)
    : precision_(std::move(precision)),
      means_(std::move(means)),
      pulls_(CrossProduct(precision_, means_)) {
  std::vector<double> middle(means_.rows);
  std::vector<double> middle_pull(means_.rows);
  for (int k = 0; k < means_.columns; ++k) {
    levels_.push_back(std::log(weights[k]) - Dot(means_.column(k), pulls_.column(k)) / 2);
    AddScaled(1.0 / means_.columns, means_.column(k), middle);
    AddScaled(1.0 / means_.columns, pulls_.column(k), middle_pull);
  }
  for (int k = 0; k < means_.columns; ++k) {
    double square = 0;
    for (int i = 0; i < means_.rows; ++i)
      square += (means_(i, k) - middle[i]) * (pulls_(i, k) - middle_pull[i]);
    steepness_ = std::max(steepness_, square - 1);
  }
}

// Near any component, however light, so that R-hat can show chains that do not cross between them.
State GaussianMixture::Guess(const Spikes& /*spikes*/, Random& random,
                             Allowance& /*allowance*/) const {
  const std::span<const double> mean =
      means_.column(static_cast<int>(random.Uniform() * means_.columns));
  State state{.position = {mean.begin(), mean.end()}, .velocity = {}};
  for (int i = 0; i < means_.rows; ++i)
    state.position[i] += random.Normal() / std::sqrt(precision_(i, i));
  return state;
}

void GaussianMixture::Curvature(const State& /*state*/, std::span<double> curvature) const {
  for (int i = 0; i < means_.rows; ++i) curvature[i] = precision_(i, i);
}

void GaussianMixture::Survey(const State& state, std::span<const int> support, Patch& patch) const {
  std::vector<double>& gradient = patch.gradient;
  std::vector<double> shares = levels_;
  for (int k = 0; k < means_.columns; ++k) {
    for (const int i : support) shares[k] += pulls_(i, k) * state.position[i];
  }
  const double highest = std::ranges::max(shares);
  double total = 0;
  for (double& share : shares) total += share = std::exp(share - highest);
  for (const int i : support) {
    patch.sensitivity[i] = std::sqrt(steepness_ * precision_(i, i));
    gradient[i] = 0;
    for (const int j : support) gradient[i] += precision_(j, i) * state.position[j];
    for (int k = 0; k < means_.columns; ++k) gradient[i] -= shares[k] / total * pulls_(i, k);
  }
}

Smooth::Extent GaussianMixture::Measure(const State& /*state*/, const Patch& /*patch*/,
                                        std::span<const int> support,
                                        std::span<const double> w) const {
  double square = 0;
  for (const int i : support) {
    for (const int j : support) square += w[i] * precision_(j, i) * w[j];
  }
  return {std::sqrt(steepness_ * std::max(square, 0.0))};
}

double GaussianMixture::GradientCost(double active) const {
  return active * active + (15 + 2 * active) * means_.columns;
}

}  // namespace sticky
