#include "core/samplers/collapsed/pilot.h"

#include <algorithm>
#include <cmath>

namespace sticky {
namespace {

// The chain first settles. Then each length gets a few steps, and all fit in the shortest warm-up.
constexpr int kSettlingSteps = 16;
constexpr int kStepsOfEachLength = 8;
constexpr int kStepsOfLastLength = 16;
constexpr double kFewestSweeps = 8;
constexpr double kGrowth = 4;
// A chain is slow if some probability still varies this much between steps of so many sweeps.
constexpr double kWideVariance = 0.025;
constexpr double kMostSweeps = 128;
// In rough nanoseconds. A longer step would hold up a job that has a time limit.
constexpr double kCostliestStep = 3e7;
// From one rung to the next, the log of the power falls by this over the sd of the log-mass, so
// that about half of the exchanges are accepted.
constexpr double kRungSpacing = 0.8;
constexpr double kLeastRatio = 0.6;
constexpr double kGreatestRatio = 0.95;

}  // namespace

void Pilot::Spread::Add(double value) {
  const double deviation = value - mean;
  mean += deviation / ++count;
  squares += deviation * (value - mean);
}

Pilot::Pilot(int size, bool wanted) : running_(wanted), estimates_(wanted ? size : 0) {}

void Pilot::Stop() {
  running_ = false;
  estimates_.clear();
}

void Pilot::AddSweep(double log_mass) { log_mass_.Add(log_mass); }

std::optional<double> Pilot::AddStep(const Tally& tally, double sweeps, int64_t cost) {
  const bool settling = sweeps_ == 0;
  for (int i = 0; i < std::ssize(estimates_); ++i) estimates_[i].Add(tally[i] / sweeps);
  const bool last = sweeps >= kMostSweeps;
  const int steps = last ? kStepsOfLastLength : kStepsOfEachLength;
  if (++steps_ < (settling ? kSettlingSteps : steps)) return std::nullopt;

  const bool wide = std::ranges::any_of(
      estimates_, [](const Spread& spread) { return spread.Variance() > kWideVariance; });
  if (!settling && wide && last) {
    Stop();
    return std::clamp(std::exp(-kRungSpacing / std::sqrt(log_mass_.Variance())), kLeastRatio,
                      kGreatestRatio);
  }
  sweeps_ = settling ? kFewestSweeps : std::min(kGrowth * sweeps, kMostSweeps);
  steps_ = 0;
  std::ranges::fill(estimates_, Spread{});
  log_mass_ = {};
  if (!(settling || wide) || static_cast<double>(cost) / sweeps * kMostSweeps > kCostliestStep)
    Stop();
  return std::nullopt;
}

}  // namespace sticky
