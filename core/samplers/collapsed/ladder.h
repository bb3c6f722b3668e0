// Parallel tempering over sub-models. docs/derivation.md shows that it keeps the target.
#pragma once

#include <memory>
#include <vector>

#include "core/samplers/collapsed/replica.h"

namespace sticky {

// Replicas on rungs, of which the lowest, the cold one, is the chain itself. Each higher rung has
// a higher temperature, and so crosses between modes more easily.
class Ladder {
 public:
  static constexpr size_t kRungs = 4;

  explicit Ladder(std::unique_ptr<Replica> cold);

  size_t rungs() const { return replicas_.size(); }
  // Which replica this is changes with each climb.
  Replica& cold() { return *replicas_[0]; }
  const Replica& cold() const { return *replicas_[0]; }

  // Between sweeps, adds copies of the cold replica, each with `ratio` times the inverse
  // temperature of the one below. The view must have a Copy.
  void Raise(double ratio);
  // Sweeps each hot replica once, and then offers neighbours an exchange, which it counts. False if
  // the allowance ran out first.
  absl::StatusOr<bool> Climb(MoveCount& count, int64_t& allowance);
  // Begins a step in every replica, so that no move's turns depend on which was cold in the past.
  void Enter();
  // As Replica::Adapt, for each.
  void Adapt();
  void Transfer(Archive& archive);

 private:
  void Exchange(MoveCount& count, int64_t& allowance);

  std::vector<std::unique_ptr<Replica>> replicas_;  // By rung.
  Tally unused_;                                    // The hot replicas estimate nothing.
  size_t rung_ = 1;                                 // Where the climb stands.
  size_t parity_ = 0;                               // Of the lower rungs of the next exchanges.
};

}  // namespace sticky
