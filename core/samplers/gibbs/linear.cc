#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/numerics/range.h"
#include "core/potentials/dense_quadratic.h"
#include "core/samplers/collapsed/collapsed.h"
#include "core/samplers/collapsed/exploring/explorer.h"
#include "core/samplers/gibbs/gibbs.h"
#include "core/samplers/gibbs/linear_view.h"

namespace sticky {
namespace {

// Each explorer takes memory for the whole target, so only a few blocks may have them.
bool IsExplored(const DenseQuadratic& potential) { return potential.blocks().size() <= 8; }

double CostOfColumn(const QuadraticBlock& block) {
  return 0.3 * block.size() * block.gram.EntryCost();
}

}  // namespace

std::optional<Kernel> BindCollapsedGibbs(const Target& target, const SamplerTuning& tuning) {
  const auto* potential = dynamic_cast<const DenseQuadratic*>(target.potential.get());
  if (potential == nullptr || potential->blocks()[0].barrier > 0) return std::nullopt;
  Kernel kernel{
      .make =
          [potential](const SamplerContext& context, const State& start) {
            // A conjugate slab scales with τ just as the likelihood does, so τ stays out of A and
            // b.
            const bool conjugate = context.target.spikes.slab->Integrate(start.hyper).conjugate();
            const std::optional<UnknownNoise>& noise = potential->unknown_noise();
            std::vector<BlockView> views;
            for (const QuadraticBlock& block : potential->blocks()) {
              views.push_back(
                  {block.coordinates,
                   std::make_unique<LinearView>(block, noise,
                                                conjugate ? 1 : NoisePrecision(start.hyper),
                                                Range(0, block.size())),
                   CostOfColumn(block),
                   noise && !conjugate ? context.tuning.moves.sweeps_per_redraw : 0, nullptr,
                   IsExplored(*potential) ? std::make_shared<Explorer>(context) : nullptr});
            }
            return MakeCollapsed(std::move(views), context, start);
          },
      .flow = Flow::kSweeps};
  for (const QuadraticBlock& block : potential->blocks()) {
    const CollapsedCosts costs{static_cast<double>(block.size()),
                               target.calibration.Active(block.coordinates)};
    // The columns of the typical state stay in any cache.
    kernel.event_cost += costs.Sweep(CostOfColumn(block) / 4);
    kernel.step_cost += costs.Rebuild(block.size());
    kernel.chain_bytes += costs.Bytes();
    if (IsExplored(*potential))
      kernel.chain_bytes += Explorer::MostBytes(target.dimension(), tuning);
  }
  return kernel;
}

}  // namespace sticky
