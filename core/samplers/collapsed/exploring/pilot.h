#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/samplers/collapsed/tally.h"
#include "core/samplers/tuning.h"

namespace sticky {

// Finds out whether a chain is slow, from how much its estimates vary between batches of steps. The
// batches grow from one epoch to the next.
class Pilot {
 public:
  Pilot(int dimension, const PilotTuning& tuning);

  // In the last epoch.
  bool slow() const { return slow_; }
  // The fewest sweeps that the next step may have. The warm-up's steps grow while they differ
  // widely, so it takes a small share of the sweeps that the chain would need in any case.
  int64_t sweeps() const { return stretching_ ? static_cast<int64_t>(batch_sweeps_) : 0; }
  void EndWarmup() { stretching_ = false; }

  // The tally is of these coordinates, and the work in rough nanoseconds. True if an epoch ends.
  bool AddStep(std::span<const int> coordinates, const Tally& tally, double sweeps, double work);
  void Transfer(Archive& archive);

 private:
  void EndEpoch();

  const PilotTuning& tuning_;
  bool stretching_ = true;
  bool slow_ = false;
  double batch_sweeps_ = 1;
  // Of the open batch.
  std::vector<double> sums_;
  double sweeps_ = 0;
  // Sums over the epoch's batches.
  int batches_ = 0;
  double epoch_sweeps_ = 0;
  double work_ = 0;
  std::vector<double> means_;
  std::vector<double> squares_;
  std::vector<double> centres_;  // From the epochs so far.
};

}  // namespace sticky
