#include "core/samplers/collapsed/pilot.h"

#include <algorithm>
#include <cmath>

namespace sticky {
namespace {

// The chain first settles. Then each length of step gets so many, and the settling and the last
// length twice that. All fit in the shortest warm-up.
constexpr int kSteps = 8;
constexpr double kGrowth = 4;  // From one length to the next.
// Of the inverse temperatures of neighbouring rungs.
constexpr double kLeastRatio = 0.6;
constexpr double kGreatestRatio = 0.95;

}  // namespace

void Pilot::Spread::Add(double value) {
  const double deviation = value - mean;
  mean += deviation / ++count;
  squares += deviation * (value - mean);
}

Pilot::Pilot(int size, bool wanted, const TemperingTuning& tuning)
    : tuning_(tuning), running_(wanted), estimates_(wanted ? size : 0) {}

void Pilot::Stop() {
  running_ = false;
  estimates_.clear();
}

void Pilot::AddSweep(double log_mass) { log_mass_.Add(log_mass); }

std::optional<double> Pilot::AddStep(const Tally& tally, double sweeps, int64_t cost) {
  const double most = tuning_.judged_sweeps;
  const bool settling = sweeps_ == 0;
  for (int i = 0; i < std::ssize(estimates_); ++i) estimates_[i].Add(tally[i] / sweeps);
  const bool last = sweeps >= most;
  if (++steps_ < (settling || last ? 2 * kSteps : kSteps)) return std::nullopt;

  const bool wide = std::ranges::any_of(
      estimates_, [&](const Spread& spread) { return spread.Variance() > tuning_.slow_variance; });
  if (!settling && wide && last) {
    Stop();
    return std::clamp(std::exp(-tuning_.rung_spacing / std::sqrt(log_mass_.Variance())),
                      kLeastRatio, kGreatestRatio);
  }
  sweeps_ = settling ? most / kGrowth / kGrowth : std::min(kGrowth * sweeps, most);
  steps_ = 0;
  std::ranges::fill(estimates_, Spread{});
  log_mass_ = {};
  if (!(settling || wide) || static_cast<double>(cost) / sweeps * most > tuning_.costliest_step)
    Stop();
  return std::nullopt;
}

}  // namespace sticky
