#include "core/models/regression/linear.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/models/checks.h"
#include "core/potentials/active_span.h"
#include "core/potentials/dense_quadratic.h"

namespace sticky {
namespace {

// The prior N(0, g G⁻¹/τ) adds τ β'Gβ/2g to Ψ. In x = β √(1 + 1/g), the matrix is G again, and the
// prior is N(0, (1 + g) G⁻¹/τ).
absl::Status UseZellner(double g, NormalEquations& equations, Target& target) {
  const double shrinkage = 1 / std::sqrt(1 + 1 / g);
  Spikes& spikes = target.spikes;
  Units& units = target.units;
  const double rank = std::min<double>(equations.rows, target.dimension());
  ActiveSpan span(spikes.zellner.emplace(Zellner{equations.gram, g, static_cast<int>(rank)}));
  for (int i = 0; i < target.dimension(); ++i) {
    if (!spikes.Sticks(i)) {
      if (span.Share(i) == 0) {
        return Invalid(Quoted(target.name(i)),
                       " is always in, but is a sum of others that are, so the g-prior gives no "
                       "model any mass");
      }
      span.Add(i);
    }
    if (units.IsIntercept(i)) continue;
    spikes.kappa[i] =
        NormalSlabKappa(std::sqrt((1 + g) / equations.gram.Diagonal(i)), spikes.kappa[i]);
    equations.linear[i] *= shrinkage;
    units.scales[i] *= shrinkage;
    if (units.intercept) units.intercept->weights[i] *= shrinkage;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status SetLinearPotential(NormalEquations equations, Priors priors,
                                const RegressionOptions& options, Target& target) {
  std::vector<double> ridge =
      options.g_prior ? std::vector<double>(priors.slab_sd.size()) : priors.UseNormalSlabs();
  target.spikes = std::move(priors.spikes);
  if (options.g_prior)
    STICKY_RETURN_IF_ERROR(UseZellner(options.g.value_or(equations.rows), equations, target));

  std::optional<UnknownNoise> unknown;
  if (!options.noise_sd) {
    const NoisePrior prior =
        options.g_prior ? NoisePrior{0, 0} : NoisePrior::Default(equations.response_sd);
    unknown = {.shape = prior.shape,
               .rate = prior.rate,
               .rows = equations.rows,
               .sum_of_squares = equations.sum_of_squares};
    if (options.g_prior) unknown->flat_coordinates = options.intercept ? 1 : 0;
  }
  std::vector<int> coordinates(ridge.size());
  std::iota(coordinates.begin(), coordinates.end(), 0);
  std::vector<QuadraticBlock> blocks;
  blocks.push_back({.coordinates = std::move(coordinates),
                    .gram = std::move(equations.gram),
                    .linear = std::move(equations.linear),
                    .ridge = std::move(ridge)});
  const double noise_sd = options.noise_sd.value_or(equations.response_sd);
  target.potential =
      std::make_unique<DenseQuadratic>(std::move(blocks), 1 / (noise_sd * noise_sd), unknown);
  return absl::OkStatus();
}

}  // namespace sticky
