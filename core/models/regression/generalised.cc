#include "core/models/regression/generalised.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "core/models/regression/posterior.h"

namespace sticky {

// A Cox model does not see a shift of a column. Its bound on the curvature is tightest for columns
// whose mean over the events is zero.
Units::Intercept DropIntercept(const Responses& responses, Design& design, Units& units) {
  const double events = std::reduce(responses.events.begin(), responses.events.end());
  Design rest(design.rows());
  for (int j = 1; j < design.columns(); ++j) {
    std::vector<double> values = design.Take(j);
    const double centre = events > 0 ? Dot(responses.events, values) / events : 0;
    for (double& value : values) value -= centre;
    rest.AddDense(std::move(values));
  }
  design = std::move(rest);
  return units.DropIntercept();
}

void SetGeneralisedPotential(Design design, Observed observed, double response_sd, Priors& priors,
                             const RegressionOptions& options, const Supervisor& supervisor,
                             RegressionFacts& facts, Target& target) {
  const FamilyTraits& family = TraitsOf(options.family);
  NoisePrior noise = NoisePrior::Default(response_sd);
  if (options.noise_sd) noise.known = std::pow(*options.noise_sd, -2);
  Units& units = target.report.units;
  if (family.describe != nullptr) family.describe(observed, facts, units);
  std::vector<double> ridge = priors.UseNormalSlabs();
  target.spikes = priors.spikes;
  std::unique_ptr<Glm> potential;
  if (const size_t count = observed.groups.count; count == 0) {
    potential = std::make_unique<Glm>(std::make_shared<Design>(std::move(design)),
                                      family.likelihood(std::move(observed.responses), noise),
                                      std::move(ridge));
  } else {
    observed.groups.scale = family.HasNoise() ? response_sd : 1;
    potential = MakeGrouped(
        design, [&] { return family.likelihood(observed.responses, noise); },
        std::move(observed.groups), ridge, target.spikes,
        supervisor.Allow(supervisor.tuning.guess_work));
    const auto sd = [](const State& state) { return std::vector{GroupSd(state.hyper)}; };
    units.AddBlock({Posterior::kGroupSd, 1, sd, {Posterior::kGroupSd}});
    units.AddBlock({kGroupEffects, count, [glm = potential.get()](const State& state) {
                      return GroupEffects(*glm, state);
                    }});
  }
  facts.gram = Gram::OnDemand(potential->shared_design(), {}, 0);
  target.potential = std::move(potential);
}

}  // namespace sticky
