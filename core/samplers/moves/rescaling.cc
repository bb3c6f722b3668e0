// Strong effects fix an ordinal model's cut points relative to its coefficients far better than
// they fix the scale of both, so updates of either given the other crawl. This move multiplies all
// m of those numbers by one factor eˢ. They are then drawn along their ray, on which s has the
// density π(eˢθ) eᵐˢ (Liu and Sabatti, 2000).
#include <cmath>

#include "core/numerics/scalar_move.h"
#include "core/potentials/glm/glm.h"
#include "core/samplers/moves/state_move.h"

namespace sticky {
namespace {

bool Rescale(const Glm& potential, const SamplerContext& context, State& state,
             int64_t& allowance) {
  const Likelihood& likelihood = potential.likelihood();
  const Likelihood::Parts& parts = likelihood.parts();
  const auto active = static_cast<double>(context.target.spikes.Members(state.position).size());
  const double count = active + static_cast<double>(state.hyper.Block(parts.scaled_block).size());
  const std::vector<double> predictor = potential.design().Times(state.position);
  const double slab = WeightedSquare(state.position, potential.ridge()) / 2;
  Spend(potential.GradientCost(active) + 3.0 * context.target.dimension(), allowance);

  std::vector<double> scaled;
  Hyperparameters hyper;
  const auto scale = [](std::span<double> values, double change) {
    const double factor = std::exp(change);
    for (double& value : values) value *= factor;
  };
  const auto along = [&](double change) {
    Spend(3 * potential.GradientCost(0), allowance);
    scale(scaled = predictor, change);
    scale((hyper = state.hyper).Block(parts.scaled_block), change);
    return likelihood.Loss(scaled, hyper) + parts.parameters->Normaliser(hyper) +
           slab * std::exp(2 * change) - count * change;
  };
  // Few rows near a cut point say little about the scale, so this is wide.
  const double change = MoveScalar(along, 1, &context.random);
  scale(state.position, change);
  scale(state.hyper.Block(parts.scaled_block), change);
  return true;
}

}  // namespace

std::optional<StateMove> BindRescaling(const Target& target, const MoveTuning& tuning) {
  const auto* potential = dynamic_cast<const Glm*>(target.potential.get());
  if (potential == nullptr || potential->likelihood().parts().scaled_block.empty())
    return std::nullopt;
  return StateMove{MoveKind::kRescaling, tuning.rescalings,
                   [potential](const SamplerContext& context) {
                     return std::bind_front(Rescale, std::cref(*potential), context);
                   },
                   16.0 * potential->design().rows()};
}

}  // namespace sticky
