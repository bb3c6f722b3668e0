#include "core/chain/glimpse.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/statistics.h"

namespace sticky {
namespace {

// What Summarize gives chains that differ and never move.
constexpr double kUnknownMcse = 0.5;
constexpr double kUnknownRhat = 100;

Estimate EstimateOf(const Target& target, int i, std::span<const State* const> states) {
  const Units& units = target.report.units;
  const bool sticks = target.spikes.Sticks(i);
  const int mix = units.MixOf(i);
  std::vector<double> values;
  double in = 0;
  for (const State* state : states) {
    const double x = state->position[i];
    values.push_back(units.IsIntercept(i)
                         ? units.intercept->At(state->position)
                         : units.ToUser(i, mix < 0 ? x : units.mixes[mix].At(state->position)));
    // On a grid of atoms, only the velocity tells whether it is at one.
    const bool moving = !state->velocity.empty() && state->velocity[i] != 0;
    in += !sticks || (target.spikes.Needs(kGridOfAtoms) ? moving : x != 0) ? 1 : 0;
  }
  const Moments moments = SampleMoments(values);
  return {.inclusion = in / static_cast<double>(states.size()),
          .mcse = sticks ? kUnknownMcse : 0,
          .mean = moments.mean,
          // So few states can agree by chance, so the spread given the others is added.
          .sd = std::hypot(moments.sd, target.calibration.width[i] * units.Scale(i)),
          .ess = 0,
          .rhat = kUnknownRhat};
}

}  // namespace

Glimpse GlimpseOf(const Target& target, std::span<const Chain* const> chains) {
  Glimpse glimpse{.summary = {}, .draws = std::vector<Draws>(chains.size())};
  std::vector<const State*> states;
  const auto add = [&](size_t chain, const State& state) {
    Draws& draws = glimpse.draws[chain];
    draws.AddStep(std::ssize(draws.kept()), target.report.units, state);
    states.push_back(&state);
  };
  if (std::ssize(chains) - std::ranges::count(chains, nullptr) == 1)
    add(0, target.calibration.typical);
  for (size_t chain = 0; chain < chains.size(); ++chain) {
    if (chains[chain] != nullptr) add(chain, chains[chain]->state());
  }

  Summary& summary = glimpse.summary;
  summary.max_rhat = kUnknownRhat;
  for (int i = 0; i < target.dimension(); ++i) {
    summary.estimates.push_back(EstimateOf(target, i, states));
    summary.max_mcse = std::max(summary.max_mcse, summary.estimates[i].mcse);
  }
  for (size_t k = 0; k < target.report.units.parameters.size(); ++k) {
    std::vector<double> values;
    values.reserve(states.size());
    for (const State* state : states) values.push_back(target.report.units.ParametersAt(*state)[k]);
    const Moments moments = SampleMoments(values);
    summary.parameters.push_back({1, 0, moments.mean, moments.sd, 0, kUnknownRhat});
  }
  summary.derived.resize(target.report.derived.size);
  if (summary.derived.empty()) return glimpse;
  for (const State* state : states) target.report.derived.add(state->position, summary.derived);
  for (double& sum : summary.derived) sum /= static_cast<double>(states.size());
  return glimpse;
}

}  // namespace sticky
