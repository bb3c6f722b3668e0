// What does the work of some terms of the best mode, once they are gone? Other columns may, or
// heavy tails: the rows that a term fitted then become outliers.
#include <algorithm>
#include <array>
#include <cmath>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

// Climbs from what is left of the mode, at first with these terms barred, if anything else comes
// in.
void ClimbBarring(std::span<const int> barred, const Mode& mode, const SubModelFit& rest,
                  Clues& clues, Search& search) {
  Landscape landscape = clues.terrain.Around(rest);
  const auto may_flip = [&](int k) {
    return !std::ranges::binary_search(barred, landscape.coordinate(k));
  };
  // Stand-ins may pay only together, so some come in even at a loss: the least for each column.
  const auto worth = [&](int k) {
    return may_flip(k) && !landscape.IsIn(k) ? landscape.Gain(k) / landscape.Width(k)
                                             : -kNeverSticks;
  };
  for (size_t added = 0; added <= barred.size(); ++added) {
    const int k = std::ranges::max(Range(0, landscape.size()), {}, worth);
    if (std::isfinite(worth(k))) landscape.Flip(k);
  }
  landscape.Ascend(may_flip, 2 * landscape.size());
  const std::vector<int> members = landscape.Members();
  if (!std::ranges::includes(mode.members, members)) search.Try(members, rest.peak);
}

// The mode's quadratic foresaw this gain from the drop that left `rest`. If that was far too low,
// no flip goes there. If it was far out either way, a swap may be misjudged too, so the likeliest
// few stand-ins are fitted.
void CheckDrop(double foreseen, const Mode& mode, const SubModelFit& rest, Clues& clues,
               Search& search) {
  Laplace& laplace = clues.laplace;
  const SearchTuning& tuning = search.tuning();
  const double gain = rest.log_mass - mode.log_mass;
  if (!std::isfinite(foreseen) || foreseen > -tuning.deepest_pass ||
      std::abs(gain - foreseen) < tuning.deepest_pass)
    return;
  if (gain > std::max(-tuning.lightest_kept, foreseen)) search.Keep(clues.terrain.Describe(rest));
  const auto count = static_cast<double>(mode.members.size());
  if (count * laplace.expandable().ExpandCost(count) > tuning.cheap_work) return;
  const std::vector<int> likeliest = HighestScores(laplace, rest.peak, tuning.rivals.most_fitted);
  for (const int j : Difference(likeliest, mode.members)) {
    const std::optional<SubModelFit> fit =
        laplace.Fit(laplace.spikes().Closure(Union(rest.members, std::array{j})), rest.peak);
    if (fit && fit->log_mass > mode.log_mass - tuning.lightest_start)
      search.Keep(clues.terrain.Describe(*fit));
  }
}

}  // namespace

void StandIns(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const Mode mode = search.best();
  const std::vector<int> leaders = laplace.spikes().Leaders(mode.members);
  laplace.allowance().Renew(search.tuning().guess_work);
  const auto try_without = [&](std::span<const int> barred) {
    std::optional<SubModelFit> rest =
        search.IsOver() ? std::nullopt : clues.terrain.Without(barred, mode);
    if (rest) ClimbBarring(barred, mode, *rest, clues, search);
    return rest;
  };
  const Landscape own(laplace, search.BestPeak(), mode.members, mode.members);
  if (leaders.size() > 1) try_without(leaders);
  for (const int i : leaders) {
    if (const std::optional<SubModelFit> rest = try_without(std::array{i}))
      CheckDrop(own.Gain(own.IndexOf(i)), mode, *rest, clues, search);
  }
}

}  // namespace sticky
