#include <algorithm>
#include <vector>

#include "core/samplers/block_sampler.h"
#include "core/samplers/zigzag/dense_block.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

constexpr double kThawProductCost = 0.2;  // For each row, in rough nanoseconds.

Kernel Bind(const DenseQuadratic& potential, const Target& target, bool hamiltonian) {
  const auto blocks = static_cast<double>(potential.blocks().size());
  double bytes = 200.0 * target.dimension();
  for (const QuadraticBlock& block : potential.blocks()) {
    bytes += ActiveMatrix::MostBytes(dense::MostSlots(block, target)) + 8 * block.gram.EntryCost();
  }
  // Unless the matrix is stored whole, a thaw works out its products with the others.
  const double active = target.calibration.Active() / blocks;
  const double products =
      kThawProductCost * (active + 1) * (potential.blocks()[0].gram.EntryCost() - 1);
  return {.event_cost = dense::EventCost(active) + products,
          .chain_bytes = bytes,
          .make = [&potential, hamiltonian](const SamplerContext& context, const State& start) {
            auto sampler = std::make_unique<BlockSampler<dense::BlockZigZag>>();
            for (const QuadraticBlock& block : potential.blocks())
              sampler->blocks.emplace_back(block, potential.unknown_noise(), hamiltonian, context,
                                           start);
            return sampler;
          }};
}

// For the coordinates of the typical state.
double RefreshRate(const DenseQuadratic& potential, const Target& target, SpeedOf speed) {
  constexpr size_t kMostMembers = 1000;
  const Calibration& calibration = target.calibration;
  std::vector<int> members;
  for (int i = 0; i < target.dimension() && members.size() < kMostMembers; ++i) {
    if (calibration.typical.position[i] != 0) members.push_back(i);
  }
  // The gradient is affine, so its change is the Hessian's product.
  State state = calibration.typical;
  std::ranges::fill(state.position, 0.0);
  Smooth::Patch at_zero(state.position.size());
  Smooth::Patch moved = at_zero;
  potential.Survey(state, members, at_zero);
  const auto multiply = [&](std::span<const double> direction, std::span<double> product) {
    for (size_t k = 0; k < members.size(); ++k)
      state.position[members[k]] = direction[k] * calibration.width[members[k]];
    potential.Survey(state, members, moved);
    for (size_t k = 0; k < members.size(); ++k) {
      const int i = members[k];
      product[k] = (moved.gradient[i] - at_zero.gradient[i]) * calibration.width[i];
    }
  };
  return HamiltonianRefreshRate(
      multiply, members.size(),
      100 + 3 * potential.GradientCost(static_cast<double>(members.size())), target, speed);
}

}  // namespace

std::optional<Kernel> BindDenseZigZag(const Target& target, SpeedOf /*speed*/) {
  const auto* potential = dynamic_cast<const DenseQuadratic*>(target.potential.get());
  if (potential == nullptr) return std::nullopt;
  return Bind(*potential, target, false);
}

std::optional<Kernel> BindDenseHamiltonian(const Target& target, SpeedOf speed) {
  const auto* potential = dynamic_cast<const DenseQuadratic*>(target.potential.get());
  if (potential == nullptr || potential->blocks()[0].barrier > 0) return std::nullopt;
  Kernel kernel = Bind(*potential, target, true);
  kernel.refreshes = true;
  kernel.refresh_rate = RefreshRate(*potential, target, speed);
  return kernel;
}

}  // namespace sticky
