#include "core/models/regression/linear.h"

#include <utility>

#include "core/numerics/range.h"

namespace sticky {

absl::Status SetLinearPotential(NormalEquations equations, Priors priors,
                                const RegressionOptions& options, Target& target) {
  const auto apply = TraitsOf(options.slab.kind).apply;
  const int size = equations.gram.size();
  std::vector<QuadraticBlock> blocks;
  blocks.push_back(
      {.coordinates = Range(0, size),
       .gram = std::move(equations.gram),
       .linear = std::move(equations.linear),
       .ridge = apply != nullptr ? std::vector<double>(size) : priors.UseNormalSlabs()});
  target.spikes = std::move(priors.spikes);
  std::optional<UnknownNoise> unknown;
  if (!options.noise_sd) {
    const NoisePrior prior = NoisePrior::Default(equations.response_sd);
    unknown = {prior.shape, prior.rate, equations.rows, equations.sum_of_squares};
  }
  if (apply != nullptr)
    STICKY_RETURN_IF_ERROR(apply(options.slab.parameter, blocks[0], unknown, target));
  const double noise_sd = options.noise_sd.value_or(equations.response_sd);
  target.potential =
      std::make_unique<DenseQuadratic>(std::move(blocks), 1 / (noise_sd * noise_sd), unknown);
  return absl::OkStatus();
}

}  // namespace sticky
