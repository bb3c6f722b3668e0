#include "core/modes/climb.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/range.h"
#include "core/potentials/guess.h"

namespace sticky {
namespace {

// A smaller gain in log-mass, or a smaller probability, counts as none.
constexpr double kNegligible = 1e-3;

// The sub-models to try next, boldest first. The quadratic can be wrong about a drop in particular,
// since it sees little worth in a large coefficient whose likelihood has flattened out.
std::vector<std::vector<int>> Proposals(const Landscape& start) {
  std::vector<std::vector<int>> proposals;
  const auto propose = [&](bool adds, bool drops, int most) {
    Landscape landscape = start;
    for (; most > 0; --most) {
      const int k = landscape.Best([&](int j) { return landscape.IsIn(j) ? drops : adds; });
      if (k < 0 || landscape.Gain(k) < kNegligible) break;
      landscape.Flip(k);
    }
    if (landscape.log_mass() > 0 && std::ranges::count(proposals, landscape.Members()) == 0)
      proposals.push_back(landscape.Members());
  };
  propose(true, true, 2 * start.size());
  if (proposals.empty()) return proposals;
  propose(true, false, 1);
  propose(false, true, 1);
  return proposals;
}

Mode ModeOf(const SubModelFit& fit, const Landscape& landscape) {
  Mode mode;
  mode.members = fit.members;
  mode.hyper = fit.peak.hyper;
  mode.log_basin = mode.log_mass = fit.log_mass;
  for (const int i : fit.members) mode.values.push_back(fit.peak.position[i]);
  for (int k = 0; k < landscape.size(); ++k) {
    const int i = landscape.coordinate(k);
    // A gain that is left was refused by a fit.
    const double odds = std::exp(std::min(landscape.Gain(k), 0.0));
    mode.log_basin += std::log1p(odds);
    const double probability = (std::ranges::binary_search(fit.members, i) ? 1 : odds) / (1 + odds);
    if (probability < kNegligible) continue;
    mode.likely.push_back(i);
    mode.probabilities.push_back(probability);
  }
  return mode;
}

}  // namespace

Landscape SubModelTerrain::Around(const SubModelFit& fit) {
  size_t count = tuning_.candidates;
  while (8 * count > tuning_.candidates &&
         2 * laplace_.expandable().ExpandCost(static_cast<double>(count)) > tuning_.cheap_work)
    count /= 2;
  std::vector<int> others = Difference(Range(0, laplace_.dimension()), fit.members);
  if (others.size() > count) {
    const std::vector<double> scores = laplace_.Scores(fit.peak);
    std::ranges::partial_sort(others, others.begin() + static_cast<int>(count), {},
                              [&](int i) { return std::pair(-std::abs(scores[i]), i); });
    others.resize(count);
    std::ranges::sort(others);
  }
  return {laplace_, fit.peak, Union(fit.members, others), fit.members};
}

Mode SubModelTerrain::Describe(const SubModelFit& fit) { return ModeOf(fit, Around(fit)); }

std::optional<Mode> SubModelTerrain::Climb(std::vector<int> members, const State& near) {
  if (members.size() > kMostFitted) return std::nullopt;
  std::optional<SubModelFit> fit = laplace_.Fit(std::move(members), near);
  for (int round = 1; fit; ++round) {
    const Landscape landscape = Around(*fit);
    std::optional<SubModelFit> next;
    for (const std::vector<int>& proposal : Proposals(landscape)) {
      if (round == tuning_.climb_rounds) break;
      next = laplace_.Fit(proposal, fit->peak);
      if (next && next->log_mass > fit->log_mass + kNegligible) break;
      next.reset();
    }
    if (!next) return ModeOf(*fit, landscape);
    fit = std::move(next);
  }
  return std::nullopt;
}

std::optional<State> SubModelTerrain::Approach(const Mode& heavier, const Mode& lighter) {
  State peak = heavier.Peak(laplace_.dimension());
  if (heavier.members == lighter.members) return peak;
  Landscape landscape(laplace_, peak, Union(heavier.members, lighter.members), heavier.members);
  const auto differs = [&](int k) {
    return landscape.IsIn(k) !=
           std::ranges::binary_search(lighter.members, landscape.coordinate(k));
  };
  double floor = std::min(heavier.log_mass, lighter.log_mass) - tuning_.deepest_pass;
  // A short run may never go further down from the heavier than chains start. That matters if the
  // lighter weighs enough to show in an estimate.
  if (lighter.log_basin - heavier.log_basin > std::log(kNegligible))
    floor = std::max(floor, heavier.log_mass - tuning_.lightest_start);
  // The quadratic picks the way. Flips follow it, so the pass must be shallow by it and by fits.
  std::optional<SubModelFit> fit = laplace_.Fit(heavier.members, peak);
  for (int k = landscape.Best(differs); k >= 0 && fit; k = landscape.Best(differs)) {
    landscape.Flip(k);
    // With a flip the other way that gains, it is one swap.
    const int partner =
        landscape.Best([&](int j) { return differs(j) && landscape.IsIn(j) == landscape.IsIn(k); });
    if (partner >= 0 && landscape.Gain(partner) > 0) landscape.Flip(partner);
    if (heavier.log_mass + landscape.log_mass() < floor) return std::nullopt;
    fit = laplace_.Fit(landscape.Members(), fit->peak);
    if (fit && fit->log_mass < floor) return std::nullopt;
  }
  if (!fit || fit->members != lighter.members) return std::nullopt;
  return std::move(fit->peak);
}

}  // namespace sticky
