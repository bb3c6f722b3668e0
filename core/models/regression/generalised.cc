#include "core/models/regression/generalised.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace sticky {
namespace {

std::unique_ptr<Likelihood> LikelihoodOf(Responses responses, const RegressionOptions& options,
                                         NoisePrior noise) {
  if (const auto make = TraitsOf(options.family).likelihood)
    return make(std::move(responses), noise);
  std::optional<double> known;
  if (options.noise_sd) known = std::pow(*options.noise_sd, -2);
  return MakeNormal(std::move(responses.y), noise.shape, noise.rate, known);
}

}  // namespace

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
                             const RegressionOptions& options, RegressionFacts& facts,
                             Target& target) {
  const FamilyTraits& family = TraitsOf(options.family);
  const NoisePrior noise = NoisePrior::Default(response_sd);
  Units& units = target.report.units;
  if (family.parameters != nullptr)
    units.parameters = family.parameters(facts.formula.categories, facts.centring);
  if (!observed.responses.events.empty()) {
    facts.survival = observed.responses;
    facts.group_of_row = observed.groups.of_row;
  }
  std::vector<double> ridge = priors.UseNormalSlabs();
  target.spikes = priors.spikes;
  std::unique_ptr<Glm> potential;
  if (const int count = observed.groups.count; count == 0) {
    potential = std::make_unique<Glm>(std::move(design),
                                      LikelihoodOf(std::move(observed.responses), options, noise),
                                      std::move(ridge), target.spikes);
  } else {
    observed.groups.scale = family.HasNoise() ? response_sd : 1;
    potential = MakeGrouped(
        design, [&] { return LikelihoodOf(observed.responses, options, noise); }, observed.groups,
        ridge, target.spikes);
    units.parameters.push_back(
        {kGroupSd, kGroupSd, [](const State& state) { return GroupSd(state.hyper); }});
    units.effects = [glm = potential.get(), count](const State& state) {
      return GroupEffects(*glm, count, state);
    };
    units.effect_count = count;
  }
  facts.gram = Gram::OnDemand(potential->shared_design(), {}, 0);
  target.potential = std::move(potential);
}

}  // namespace sticky
