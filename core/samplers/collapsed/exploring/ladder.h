// The temperatures of simulated tempering. docs/modes.md shows that it keeps the target.
#pragma once

#include <cstdint>
#include <vector>

#include "core/archive.h"
#include "core/numerics/random.h"
#include "core/samplers/tuning.h"

namespace sticky {

// The chain stands on one rung, and is itself on the lowest, the cold one. The rungs are placed and
// weighed afresh whenever the count of steps on them has doubled.
class Ladder {
 public:
  explicit Ladder(const TemperingTuning& tuning)
      : tuning_(tuning), rungs_(1), hottest_(tuning.hottest) {}

  bool IsCold() const { return rung_ == 0; }
  bool IsAtTop() const { return rung_ > 0 && rung_ + 1 == rungs_.size(); }
  double inverse_temperature() const { return rungs_[rung_].inverse_temperature; }
  // Of a sub-model on a hot rung. Heat could otherwise fill it, and make its sweeps far dearer.
  double most_size() const { return most_size_; }

  // Offers the next rung to a sub-model of this log-mass and size. From the cold rung that is up.
  // From any other it is the way that the chain last went, until a step is refused.
  // False if the chain has been hot for so long that it must be lost among light sub-models. It is
  // then cold again, and the ladder shorter.
  bool Step(double log_mass, double size, Random& random);
  void Transfer(Archive& archive) {
    archive(rungs_, rung_, rising_, steps_, hot_steps_, hottest_, sizes_, most_size_);
  }

 private:
  struct Rung {
    double inverse_temperature = 1;
    // Of the log-mass: as last seen here, or as foreseen.
    double mean = 0;
    double variance = 0;
    // Sums since then. The log-mass is taken from `mean`.
    double count = 0;
    double deviations = 0;
    double squares = 0;
  };

  void GiveUp();
  void Adapt();
  Rung Foresee(double inverse_temperature) const;

  const TemperingTuning& tuning_;
  std::vector<Rung> rungs_;
  size_t rung_ = 0;
  bool rising_ = true;
  int64_t steps_ = 0;
  int64_t hot_steps_ = 0;  // In this excursion.
  double hottest_;
  double sizes_ = 0;  // Summed on the cold rung.
  double most_size_ = 0;
};

}  // namespace sticky
