#include "core/modes/climb.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/numerics/range.h"
#include "core/numerics/special.h"
#include "core/potentials/guess.h"

namespace sticky {
namespace {

struct Proposal {
  std::vector<int> members;
  int flips;
};

// The sub-models to try next, boldest first. The quadratic can be wrong about a drop in particular,
// since it sees little worth in a large coefficient whose likelihood has flattened out.
std::vector<Proposal> Proposals(const Landscape& start) {
  std::vector<Proposal> proposals;
  const auto propose = [&](bool adds, bool drops, int most) {
    Landscape landscape = start;
    const int flips =
        landscape.Ascend([&](int j) { return landscape.IsIn(j) ? drops : adds; }, most);
    if (landscape.log_mass() > 0 &&
        std::ranges::count(proposals, landscape.Members(), &Proposal::members) == 0)
      proposals.push_back({landscape.Members(), flips});
  };
  propose(true, true, 2 * start.size());
  if (proposals.empty()) return proposals;
  propose(true, false, 1);
  propose(false, true, 1);
  return proposals;
}

// Whether the middle sub-model differs from the first only where the last does.
bool IsBetween(std::span<const int> first, std::span<const int> middle, std::span<const int> last) {
  return std::ranges::includes(last, Difference(middle, first)) &&
         std::ranges::includes(Difference(first, last), Difference(first, middle));
}

}  // namespace

Mode SubModelTerrain::ModeOf(const SubModelFit& fit, const Landscape& landscape,
                             absl::FunctionRef<double(int)> gain) {
  Mode mode;
  mode.members = fit.members;
  mode.hyper = fit.peak.hyper;
  for (const int i : fit.members) mode.values.push_back(fit.peak.position[i]);
  mode.copies = copies_.Of(fit);
  mode.log_mass = fit.log_mass;
  mode.log_basin = fit.log_mass + mode.LogCopies();
  for (int k = 0; k < landscape.size(); ++k) {
    const int i = landscape.coordinate(k);
    const double own = gain(k);
    mode.log_basin += SoftPlus(own);
    const double probability = Logistic(std::ranges::binary_search(fit.members, i) ? -own : own);
    if (probability < kNegligibleGain) continue;
    mode.likely.push_back(i);
    mode.probabilities.push_back(probability);
  }
  return mode;
}

// No flip gains at a peak, so the quadratic is wrong if it says that one does. For a drop it can be
// far out, and a fit is asked.
Mode SubModelTerrain::DescribePeak(const SubModelFit& fit, const Landscape& landscape) {
  return ModeOf(fit, landscape, [&](int k) {
    const double gain = landscape.Gain(k);
    if (gain <= 0) return gain;
    if (!landscape.IsIn(k) || laplace_.allowance().IsUsedUp()) return 0.0;
    const std::vector<int> term = laplace_.spikes().Led({landscape.coordinate(k)});
    const std::optional<SubModelFit> rest = laplace_.Fit(Difference(fit.members, term), fit.peak);
    return rest ? std::min(rest->log_mass - fit.log_mass, 0.0) : 0;
  });
}

Mode SubModelTerrain::DescribeDraw(const SubModelFit& fit, const Landscape& landscape) {
  return ModeOf(fit, landscape, [&](int k) { return landscape.Gain(k); });
}

std::vector<int> HighestScores(Laplace& laplace, const State& state, size_t count) {
  std::vector<int> others =
      Difference(Range(0, laplace.dimension()), laplace.spikes().Members(state.position));
  if (others.size() <= count) return others;
  const std::vector<double> scores = laplace.Scores(state);
  std::ranges::partial_sort(others, others.begin() + static_cast<int>(count), {},
                            [&](int i) { return std::pair(-std::abs(scores[i]), i); });
  others.resize(count);
  std::ranges::sort(others);
  return others;
}

Landscape SubModelTerrain::Around(const SubModelFit& fit) {
  size_t count = tuning_.candidates;
  while (8 * count > tuning_.candidates &&
         2 * laplace_.expandable().ExpandCost(static_cast<double>(count)) > tuning_.cheap_work)
    count /= 2;
  return {laplace_, fit.peak, Union(fit.members, HighestScores(laplace_, fit.peak, count)),
          fit.members};
}

Mode SubModelTerrain::Describe(const SubModelFit& fit) { return DescribePeak(fit, Around(fit)); }

std::vector<int> SubModelTerrain::Lacking(std::span<const int> leaders,
                                          std::vector<int> members) const {
  std::erase_if(members, [&](int i) {
    const std::vector<int> needed = laplace_.spikes().Closure({i});
    return Difference(needed, leaders).size() < needed.size();
  });
  return members;
}

std::optional<SubModelFit> SubModelTerrain::Without(std::span<const int> leaders,
                                                    const Mode& mode) {
  return laplace_.Fit(Lacking(leaders, mode.members), mode.Peak(laplace_.dimension()));
}

std::vector<Mode> SubModelTerrain::Swapped(const Mode& mode) {
  const Spikes& spikes = laplace_.spikes();
  std::vector<Mode> modes;
  for (const int i : spikes.Leaders(mode.members)) {
    if (laplace_.allowance().IsUsedUp()) break;
    const std::optional<SubModelFit> rest = Without(std::array{i}, mode);
    if (!rest) continue;
    const Landscape landscape = Around(*rest);
    const double floor = mode.log_mass + std::log(kNegligibleGain);
    for (int k = 0; k < landscape.size(); ++k) {
      const int other = landscape.coordinate(k);
      // The gain is only rough.
      if (other == i || landscape.IsIn(k) || !(rest->log_mass + landscape.Gain(k) > floor - 1) ||
          laplace_.allowance().IsUsedUp())
        continue;
      const auto fit = laplace_.Fit(Union(rest->members, spikes.Led({other})), rest->peak);
      if (fit && fit->log_mass > floor) modes.push_back(Describe(*fit));
    }
  }
  std::ranges::stable_sort(modes, std::greater(), &Mode::log_basin);
  modes.resize(std::min(modes.size(), tuning_.most_modes));
  return modes;
}

std::vector<Mode> SubModelTerrain::Climb(std::vector<int> members, const State& near) {
  std::vector<Mode> modes;
  if (members.size() > kMostFitted) return modes;
  if (const std::optional<SubModelFit> fit = laplace_.Fit(std::move(members), near))
    ClimbFrom(*fit, tuning_.climb_rounds, modes);
  return modes;
}

// Many flips at once may jump over a valley. Unless they gain so much that nothing on this side of
// it would be kept, single flips are tried too, and one that leads elsewhere is followed as well.
void SubModelTerrain::ClimbFrom(const SubModelFit& fit, int rounds, std::vector<Mode>& modes) {
  std::optional<SubModelFit> next;
  std::optional<SubModelFit> aside;
  {
    const Landscape landscape = Around(fit);
    bool is_mode = true;
    for (const Proposal& proposal : Proposals(landscape)) {
      if (rounds == 1) break;
      std::optional<SubModelFit> tried = laplace_.Fit(proposal.members, fit.peak);
      if (!tried || !(tried->log_mass > fit.log_mass + kNegligibleGain)) continue;
      is_mode = proposal.flips > 1 && tried->log_mass - fit.log_mass < tuning_.lightest_kept;
      if (!next) {
        next = std::move(tried);
      } else if (!IsBetween(fit.members, tried->members, next->members)) {
        aside = std::move(tried);
      }
      if (!is_mode) break;
    }
    if (is_mode) modes.push_back(DescribePeak(fit, landscape));
  }
  if (aside && !laplace_.allowance().IsUsedUp()) ClimbFrom(*aside, rounds - 1, modes);
  if (next) ClimbFrom(*next, rounds - 1, modes);
}

std::optional<State> SubModelTerrain::Approach(const Mode& heavier, const Mode& lighter) {
  State peak = heavier.Peak(laplace_.dimension());
  if (heavier.members == lighter.members) return peak;
  const std::vector<int> either = Union(heavier.members, lighter.members);
  if (2 * either.size() - heavier.members.size() - lighter.members.size() > tuning_.longest_pass)
    return std::nullopt;
  Landscape landscape(laplace_, peak, either, heavier.members);
  const auto differs = [&](int k) {
    return landscape.IsIn(k) !=
           std::ranges::binary_search(lighter.members, landscape.coordinate(k));
  };
  double floor = std::min(heavier.log_mass, lighter.log_mass) - tuning_.deepest_pass;
  // A short run may never go further down from the heavier than chains start. That matters if the
  // lighter weighs enough to show in an estimate.
  const bool matters = lighter.log_basin - heavier.log_basin > std::log(kNegligibleGain);
  if (matters) floor = std::max(floor, heavier.log_mass - tuning_.lightest_start);
  // The quadratic picks the way. Flips follow it, so the pass must be shallow by it and by fits.
  std::optional<SubModelFit> fit = laplace_.Fit(heavier.members, peak);
  for (int k = landscape.Best(differs); k >= 0 && fit; k = landscape.Best(differs)) {
    landscape.Flip(k);
    // With a flip the other way that gains, it is one swap.
    const auto& terms = laplace_.spikes().terms;
    const int partner = landscape.Best([&](int j) {
      return differs(j) && landscape.IsIn(j) == landscape.IsIn(k) &&
             (!terms || terms->MaySwap(landscape.coordinate(j), landscape.coordinate(k)));
    });
    if (partner >= 0 && landscape.Gain(partner) > 0) landscape.Flip(partner);
    if (heavier.log_mass + landscape.log_mass() < floor) return std::nullopt;
    fit = laplace_.Fit(landscape.Members(), fit->peak);
    if (fit && fit->log_mass < floor) return std::nullopt;
  }
  if (!fit || fit->members != lighter.members) return std::nullopt;
  // If the quadratic sees only a small part of the lighter's mass, chains may keep to that part.
  const double unseen = lighter.log_mass - heavier.log_mass - landscape.log_mass();
  if (matters && unseen > tuning_.deepest_pass / 2) return std::nullopt;
  return std::move(fit->peak);
}

}  // namespace sticky
