#include "core/modes/search.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/numerics/range.h"

namespace sticky {
namespace {

// Whether it has a coordinate that they all lack, or lacks one that they all have.
bool IsNovel(const Mode& mode, std::span<const Search::Basin> basins) {
  std::vector<int> gained = mode.members;
  std::vector<int> lost = Difference(basins[0].mode.members, mode.members);
  for (const Search::Basin& basin : basins) {
    gained = Difference(gained, basin.mode.members);
    lost = Difference(lost, Difference(lost, basin.mode.members));
  }
  return !gained.empty() || !lost.empty();
}

}  // namespace

std::vector<Search::Basin> Search::Run(std::span<const Starts> generators) {
  for (const Starts& generate : generators) {
    allowance_.Renew(tuning_.start_work);
    generate(*this);
    if (modes_.empty() || allowance_.IsWithdrawn()) return {};
  }
  std::vector<Basin> basins;
  for (const Mode& mode : modes_) {
    if (basins.size() == tuning_.most_with_novel ||
        mode.log_basin < best().log_basin - tuning_.lightest_kept)
      break;
    const bool full = basins.size() >= tuning_.most_modes;
    if (full && !IsNovel(mode, basins)) continue;
    const auto end = full ? basins.begin() + 1 : basins.end();
    const auto same = std::find_if(
        basins.begin(), end, [&](const Basin& basin) { return ShareABasin(basin.mode, mode); });
    if (same == end) {
      basins.push_back({mode});
    } else {
      ++same->arrivals;
    }
  }
  return basins;
}

std::optional<Mode> Search::Try(const std::vector<int>& members, const State& near) {
  return tried_.contains(members) ? std::nullopt : TryAfresh(members, near);
}

std::optional<Mode> Search::TryAfresh(const std::vector<int>& members, const State& near) {
  if (IsOver()) return std::nullopt;
  tried_.insert(members);
  std::vector<Mode> modes = terrain_.Climb(members, near);
  if (modes.empty()) return std::nullopt;
  for (const Mode& mode : modes) Keep(mode);
  return std::move(modes.back());
}

void Search::Keep(const Mode& mode) {
  tried_.insert(mode.members);
  modes_.insert(std::ranges::upper_bound(modes_, mode.log_basin, std::greater(), &Mode::log_basin),
                mode);
}

// Once in the lighter mode's sub-model, the density must not dip on the line to its peak.
bool Search::ShareABasin(const Mode& heavier, const Mode& lighter) {
  const std::optional<State> from = terrain_.Approach(heavier, lighter);
  if (!from) return false;
  const State to = lighter.Peak(dimension_);
  const auto height = [&](double share) {
    State point = *from;
    for (const int i : lighter.members)
      point.position[i] = std::lerp(from->position[i], to.position[i], share);
    point.hyper.Shift(from->hyper, to.hyper, share);
    return terrain_.LogPosterior(point, lighter.members);
  };
  const double floor = std::min(height(0), height(1)) - tuning_.deepest_dip;
  // The points are uneven, lest they all fall on the peaks of a periodic density.
  return std::ranges::all_of(std::array{0.47, 0.21, 0.83},
                             [&](double share) { return height(share) > floor; });
}

}  // namespace sticky
