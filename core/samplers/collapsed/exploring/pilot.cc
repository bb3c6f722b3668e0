#include "core/samplers/collapsed/exploring/pilot.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sticky {

Pilot::Pilot(int dimension, const PilotTuning& tuning)
    : tuning_(tuning), sums_(dimension), means_(dimension), squares_(dimension) {}

bool Pilot::AddStep(std::span<const int> coordinates, const Tally& tally, double sweeps,
                    double work) {
  for (int i = 0; i < std::ssize(coordinates); ++i) sums_[coordinates[i]] += tally[i];
  work_ += work;
  sweeps_ += sweeps;
  if (stretching_) batch_sweeps_ = std::min(batch_sweeps_, sweeps * tuning_.costliest_step / work);
  if (sweeps_ < batch_sweeps_) return false;
  for (size_t i = 0; i < sums_.size(); ++i) {
    const double estimate = std::exchange(sums_[i], 0) / sweeps_;
    means_[i] += estimate;
    squares_[i] += estimate * estimate;
  }
  epoch_sweeps_ += std::exchange(sweeps_, 0);
  if (++batches_ < tuning_.batches) return false;
  EndEpoch();
  return true;
}

// Deviations are from a centre that remembers the earlier epochs, so a chain that has stayed in one
// mode for all of this one does not look quick.
void Pilot::EndEpoch() {
  const bool first = centres_.empty();
  centres_.resize(means_.size());
  double largest = 0;
  for (size_t i = 0; i < means_.size(); ++i) {
    const double mean = std::exchange(means_[i], 0) / batches_;
    centres_[i] = first ? mean : (centres_[i] + mean) / 2;
    const double variance =
        std::exchange(squares_[i], 0) / batches_ - mean * mean + std::pow(mean - centres_[i], 2);
    largest = std::max(largest, variance);
  }
  const double sweeps = std::exchange(epoch_sweeps_, 0) / batches_;
  const double work = std::exchange(work_, 0) / std::exchange(batches_, 0);
  slow_ = !first && largest * sweeps >= tuning_.slow_variance;
  stretching_ = stretching_ && (first || largest > tuning_.wide_variance);
  batch_sweeps_ =
      sweeps * (stretching_ ? std::min(tuning_.stretch, tuning_.costliest_step / work) : 2);
}

void Pilot::Transfer(Archive& archive) {
  archive(stretching_, slow_, batch_sweeps_, sums_, sweeps_, batches_, epoch_sweeps_, work_, means_,
          squares_, centres_);
}

}  // namespace sticky
