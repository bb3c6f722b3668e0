#include "core/modes/climb.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "core/modes/landscape.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

constexpr int kMostRounds = 12;
// Beside the members, a round looks at the coordinates with the highest scores: as many as this,
// or fewer if expanding Ψ in them would take over so many rough nanoseconds.
constexpr size_t kMostCandidates = 192;
constexpr size_t kFewestCandidates = 24;
constexpr double kMostRoundCost = 1e7;
constexpr double kLeastGain = 1e-3;
constexpr double kLeastProbability = 1e-3;
// Chains cross a pass that is this far below the lighter mode, in log-mass, in some tens of sweeps.
constexpr double kDeepestPass = 4;
// But a short run may never climb further than this from the heavier mode. That matters if the
// lighter one weighs enough to show in an estimate.
constexpr double kLongestClimb = 6;
constexpr double kLightestSeen = 7;
// Two fits of one sub-model are at one peak if the one's law falls by less than this, in
// log-density, on the way to the other.
constexpr double kSamePeak = 2;

std::vector<int> Candidates(Laplace& laplace, const SubModelFit& fit) {
  size_t count = kMostCandidates;
  while (count > kFewestCandidates &&
         laplace.expandable().ExpandCost(static_cast<double>(count)) > kMostRoundCost)
    count /= 2;
  std::vector<int> others = Difference(Range(0, laplace.dimension()), fit.members);
  if (others.size() > count) {
    const std::vector<double> scores = laplace.Scores(fit.peak);
    std::ranges::partial_sort(others, others.begin() + static_cast<int>(count), {},
                              [&](int i) { return std::pair(-std::abs(scores[i]), i); });
    others.resize(count);
    std::ranges::sort(others);
  }
  return Union(fit.members, others);
}

// The sub-models to try next, boldest first. The quadratic can be wrong about a drop in particular,
// since it sees little worth in a large coefficient whose likelihood has flattened out.
std::vector<std::vector<int>> Proposals(const Landscape& start) {
  std::vector<std::vector<int>> proposals;
  const auto propose = [&](bool adds, bool drops, int most) {
    Landscape landscape = start;
    for (; most > 0; --most) {
      const int k = landscape.Best([&](int j) { return landscape.IsIn(j) ? drops : adds; });
      if (k < 0 || landscape.Gain(k) < kLeastGain) break;
      landscape.Flip(k);
    }
    if (landscape.log_mass() > 0 && std::ranges::count(proposals, landscape.Members()) == 0)
      proposals.push_back(landscape.Members());
  };
  propose(true, true, 2 * start.size());
  if (proposals.empty()) return proposals;
  propose(true, false, start.size());
  propose(true, false, 1);
  propose(false, true, 1);
  return proposals;
}

Mode Describe(const SubModelFit& fit, const Landscape& landscape) {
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
    if (probability < kLeastProbability) continue;
    mode.likely.push_back(i);
    mode.probabilities.push_back(probability);
  }
  return mode;
}

}  // namespace

std::vector<int> Union(std::span<const int> a, std::span<const int> b) {
  std::vector<int> both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

std::vector<int> Difference(std::span<const int> a, std::span<const int> b) {
  std::vector<int> rest;
  std::ranges::set_difference(a, b, std::back_inserter(rest));
  return rest;
}

std::optional<Mode> Climb(Laplace& laplace, std::vector<int> members, const State& near) {
  std::optional<SubModelFit> fit = laplace.Fit(std::move(members), near);
  for (int round = 1; fit; ++round) {
    const Landscape landscape(laplace, fit->peak, Candidates(laplace, *fit), fit->members);
    std::optional<SubModelFit> next;
    for (const std::vector<int>& proposal : Proposals(landscape)) {
      if (round == kMostRounds) break;
      next = laplace.Fit(proposal, fit->peak);
      if (next && next->log_mass > fit->log_mass + kLeastGain) break;
      next.reset();
    }
    if (!next) return Describe(*fit, landscape);
    fit = std::move(next);
  }
  return std::nullopt;
}

std::vector<Mode> HiddenDrops(Laplace& laplace, const Mode& mode, double depth) {
  const State peak = mode.Peak(laplace.dimension());
  const Landscape landscape(laplace, peak, mode.members, mode.members);
  std::vector<Mode> hidden;
  for (int k = 0; k < landscape.size(); ++k) {
    const int i = landscape.coordinate(k);
    if (!laplace.spikes().Counts(i) || landscape.Gain(k) > -kDeepestPass) continue;
    const std::optional<SubModelFit> fit =
        laplace.Fit(Difference(mode.members, laplace.spikes().Led({i})), peak);
    if (fit && fit->log_mass - mode.log_mass > std::max(-depth, landscape.Gain(k) + kDeepestPass))
      hidden.push_back(
          Describe(*fit, Landscape(laplace, fit->peak, Candidates(laplace, *fit), fit->members)));
  }
  return hidden;
}

bool ShareABasin(Laplace& laplace, const Mode& heavier, const Mode& lighter) {
  const State peak = heavier.Peak(laplace.dimension());
  Landscape landscape(laplace, peak, Union(heavier.members, lighter.members), heavier.members);
  const auto differs = [&](int k) {
    return landscape.IsIn(k) !=
           std::ranges::binary_search(lighter.members, landscape.coordinate(k));
  };
  // The quadratic picks the way. Flips follow it, so the pass must be shallow by it and by fits.
  std::optional<SubModelFit> fit = laplace.Fit(heavier.members, peak);
  double floor = std::min(heavier.log_mass, lighter.log_mass) - kDeepestPass;
  if (lighter.log_basin > heavier.log_basin - kLightestSeen)
    floor = std::max(floor, heavier.log_mass - kLongestClimb);
  for (int k = landscape.Best(differs); k >= 0 && fit; k = landscape.Best(differs)) {
    landscape.Flip(k);
    // With a flip the other way that gains, it is one swap.
    const int partner =
        landscape.Best([&](int j) { return differs(j) && landscape.IsIn(j) == landscape.IsIn(k); });
    if (partner >= 0 && landscape.Gain(partner) > 0) landscape.Flip(partner);
    if (heavier.log_mass + landscape.log_mass() < floor) return false;
    fit = laplace.Fit(landscape.Members(), fit->peak);
    if (fit && fit->log_mass < floor) return false;
  }
  return fit && fit->members == lighter.members &&
         fit->LogProposal(fit->peak) - fit->LogProposal(lighter.Peak(laplace.dimension())) <
             kSamePeak;
}

}  // namespace sticky
