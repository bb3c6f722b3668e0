#include "core/models/regression/linear.h"

#include <cmath>
#include <utility>

#include "core/numerics/range.h"

namespace sticky {

absl::Status SetLinearPotential(NormalEquations equations, Priors priors,
                                const RegressionOptions& options, Target& target) {
  const auto apply = TraitsOf(options.slab.kind).apply;
  const int size = equations.gram.size();
  const double noise_sd = options.noise_sd.value_or(equations.response_sd);
  LinearModel model{{}, 1 / (noise_sd * noise_sd), {}, {}};
  for (const double sd : priors.slab_sd) model.flat.push_back(std::isinf(sd));
  model.block.push_back(
      {.coordinates = Range(0, size),
       .gram = std::move(equations.gram),
       .linear = std::move(equations.linear),
       .ridge = apply != nullptr ? std::vector<double>(size) : priors.UseNormalSlabs(),
       .rows = equations.rows});
  target.spikes = std::move(priors.spikes);
  if (!options.noise_sd) {
    const NoisePrior prior = NoisePrior::Default(equations.response_sd);
    model.noise = {prior.shape, prior.rate, equations.rows, equations.sum_of_squares};
  }
  if (apply != nullptr) return apply(options.slab.parameter, std::move(model), target);
  target.potential =
      std::make_unique<DenseQuadratic>(std::move(model.block), model.noise_precision, model.noise);
  return absl::OkStatus();
}

}  // namespace sticky
