#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/samplers/collapsed/tally.h"
#include "core/samplers/tuning.h"

namespace sticky {

// Finds out in the warm-up whether a chain is slow enough for tempering to pay. It compares a few
// steps' estimates, and asks for longer steps for as long as those still differ widely. So it
// takes a small share of the sweeps that the chain would need in any case.
class Pilot {
 public:
  // One that is not `wanted` has finished already.
  Pilot(int size, bool wanted, const TemperingTuning& tuning);

  bool running() const { return running_; }
  // The fewest sweeps that the next step may have.
  int64_t sweeps() const { return running_ ? static_cast<int64_t>(sweeps_) : 0; }
  void Stop();

  void AddSweep(double log_mass);
  // Takes a step's tally, and its cost in rough nanoseconds. Once it finds the chain slow, it stops
  // and returns the ratio for Ladder::Raise.
  std::optional<double> AddStep(const Tally& tally, double sweeps, int64_t cost);
  void Transfer(Archive& archive) { archive(running_, sweeps_, steps_, estimates_, log_mass_); }

 private:
  // A running mean and variance, by Welford's method.
  struct Spread {
    void Add(double value);
    double Variance() const { return squares / (count - 1); }

    double count = 0;
    double mean = 0;
    double squares = 0;
  };

  const TemperingTuning& tuning_;
  bool running_;
  double sweeps_ = 0;
  // These cover the steps of the present length.
  int steps_ = 0;
  std::vector<Spread> estimates_;
  Spread log_mass_;
};

}  // namespace sticky
