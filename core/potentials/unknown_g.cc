#include "core/potentials/unknown_g.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/scalar_move.h"

namespace sticky {

UnknownG::UnknownG(std::vector<QuadraticBlock> block, double noise_precision,
                   std::optional<UnknownNoise> noise, std::shared_ptr<const Slab> slab,
                   MixingDensity density)
    : DenseQuadratic(std::move(block), noise_precision, noise),
      slab_(std::move(slab)),
      density_(std::move(density)) {
  for (int i = 0; i < blocks()[0].size(); ++i) flat_count_ += slab_->IsFlat(i) ? 1 : 0;
}

double UnknownG::Energy(const State& state) const {
  std::vector<int> members;
  std::vector<double> values;
  for (int i = 0; i < std::ssize(state.position); ++i) {
    if (state.position[i] == 0 || slab_->IsFlat(i)) continue;
    members.push_back(i);
    values.push_back(state.position[i]);
  }
  return std::max(blocks()[0].gram.Square(members, values), 0.0);
}

State UnknownG::Guess(const Spikes& spikes, Random& random, Allowance& allowance) const {
  State state = DenseQuadratic::Guess(spikes, random, allowance);
  state.hyper.Set(kLogSlabScale, std::log(density_.typical));
  const auto active =
      static_cast<double>(std::ssize(state.position) - std::ranges::count(state.position, 0.0));
  FitNoise(state, active, active);
  return state;
}

void UnknownG::Curvature(const State& state, std::span<double> curvature) const {
  DenseQuadratic::Curvature(state, curvature);
  const double stiffness = Stiffness(state);
  for (int i = 0; i < std::ssize(curvature); ++i) curvature[i] *= slab_->IsFlat(i) ? 1 : stiffness;
}

void UnknownG::Pulls(const State& state, std::span<double> pulls) const {
  DenseQuadratic::Pulls(state, pulls);
  const double tau = NoisePrecision(state.hyper);
  const double g = density_.G(state.hyper);
  for (int i = 0; i < std::ssize(pulls); ++i) {
    if (!slab_->IsFlat(i)) pulls[i] += (pulls[i] - tau * blocks()[0].linear[i]) / g;
  }
}

void UnknownG::Survey(const State& state, std::span<const int> support, Patch& patch) const {
  DenseQuadratic::Survey(state, support, patch);
  const double tau = NoisePrecision(state.hyper);
  const double g = density_.G(state.hyper);
  for (const int i : support) {
    if (!slab_->IsFlat(i))
      patch.gradient[i] += (patch.gradient[i] + tau * blocks()[0].linear[i]) / g;
    patch.sensitivity[i] *= std::sqrt(1 + 1 / g);
  }
}

Smooth::Extent UnknownG::Measure(const State& state, const Patch& patch,
                                 std::span<const int> support, std::span<const double> w) const {
  return {DenseQuadratic::Measure(state, patch, support, w).length * std::sqrt(Stiffness(state))};
}

// Given the rest, log g has the density  p(log g) g^(-k/2) exp(-τ x'Gx/2g),  for k coefficients.
void UnknownG::Redraw(State& state, std::span<const int> support, Random& random) const {
  const double energy = Energy(state);
  const double g = density_.G(state.hyper);
  if (const std::optional<UnknownNoise>& noise = unknown_noise())
    state.hyper.Set(kNoisePrecision, noise->Draw(Fit(state) + energy / g, support.size(), random));
  const double count = static_cast<double>(support.size()) - flat_count_;
  const auto potential = [&, tau = NoisePrecision(state.hyper)](double change) {
    const double at = g * std::exp(change);
    return (count * std::log(at) + tau * energy / at) / 2 - density_.LogAt(at);
  };
  state.hyper.Set(kLogSlabScale,
                  std::log(g) + MoveScalar(potential, SliceWidth(1 + count / 2), &random));
}

// Spikes::LogWeight gives the slab's factor to the flat coordinates too, which is undone here.
double UnknownG::LogDensity(const State& state) const {
  const double g = density_.G(state.hyper);
  return DenseQuadratic::LogDensity(state) - NoisePrecision(state.hyper) * Energy(state) / (2 * g) +
         density_.LogAt(g) + flat_count_ * std::log(g) / 2;
}

LocalQuadratic UnknownG::Expand(const State& state, std::span<const int> members) const {
  LocalQuadratic local = DenseQuadratic::Expand(state, members);
  const double stiffness = Stiffness(state);
  for (int k = 0; k < std::ssize(members); ++k) {
    if (slab_->IsFlat(members[k])) continue;
    for (double& entry : local.precision.column(k)) entry *= stiffness;
  }
  return local;
}

double UnknownG::FitNoise(State& state, double active, double fitted) const {
  const double shape = DenseQuadratic::FitNoise(state, active, fitted);
  if (shape == 0) return 0;
  const double slab = Energy(state) / (2 * density_.G(state.hyper) * shape);
  state.hyper.Set(kNoisePrecision, 1 / (1 / NoisePrecision(state.hyper) + slab));
  return shape;
}

// With the coefficients integrated out. At their mode they have shrunk by the stiffness.
double UnknownG::FitOthers(State& state, double active) const {
  const double explained = Energy(state) * std::pow(Stiffness(state), 2);
  const double log_g = std::log(density_.G(state.hyper));
  const auto potential = [&](double change) {
    const Marginal marginal =
        slab_->Integrate(Hyperparameters(state.hyper).Set(kLogSlabScale, log_g + change));
    return -marginal.log_constant - active * marginal.log_cost - marginal.LogFit(explained);
  };
  const double change = MoveScalar(potential, SliceWidth(1), nullptr);
  state.hyper.Set(kLogSlabScale, log_g + change);
  return change * change;
}

}  // namespace sticky
