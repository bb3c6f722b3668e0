// The kinds of collapsed move, one in each source file. replica.cc lists those of a sweep.
#pragma once

#include <memory>

#include "core/samplers/collapsed/sub_model.h"

namespace sticky {

// One part of a sweep. By itself it must keep the target.
class Move {
 public:
  virtual ~Move() = default;

  // Runs on through its part, and returns true at the end, or false if the budget ran out first
  // or the model has gone stale. Where it stops must have no effect on the path.
  virtual absl::StatusOr<bool> Advance(SubModel& model, Tally& tally, int64_t& budget) = 0;

  // Once, when the sampler is made.
  virtual void Attach(SubModel& /*model*/) {}
  // Before a step's first sweep, and after its last.
  virtual void Enter(SubModel& /*model*/) {}
  virtual void Leave(SubModel& /*model*/) {}
  virtual void EndWarmup() {}
  // Whether it can sit out sweeps. If so, it may be told that it runs only once in so many.
  virtual bool optional() const { return false; }
  virtual void SetPeriod(int /*sweeps*/) {}
  virtual void Transfer(Archive& /*archive*/) {}
};

// Each gives null if the sub-model has no use for it.
std::unique_ptr<Move> MakeFlips(SubModel& model);
std::unique_ptr<Move> MakeTermFlips(SubModel& model);
std::unique_ptr<Move> MakeSwaps(SubModel& model);
std::unique_ptr<Move> MakeTermSwaps(SubModel& model);
std::unique_ptr<Move> MakeSlabScale(SubModel& model);
std::unique_ptr<Move> MakeRefreshment(SubModel& model);

}  // namespace sticky
