#pragma once

#include "core/samplers/collapsed/move.h"
#include "core/samplers/scheduler.h"

namespace sticky {

// A sub-model with the moves that sweep it.
class Sweeper {
 public:
  // A sweep is a round of the usual moves, and then of any that `more` adds.
  Sweeper(BlockView block, const SamplerContext& context, const State& start, const AddMoves& more);

  SubModel& model() { return model_; }
  const SubModel& model() const { return model_; }
  const Moves& moves() const { return moves_; }

  // Runs on through a sweep. False if the allowance ran out first. A hot one is not counted.
  absl::StatusOr<bool> Sweep(Tally& tally, int64_t& allowance);
  // Between sweeps of the warm-up.
  void Adapt();
  void Transfer(Archive& archive);

 private:
  absl::StatusOr<bool> RunTurn(Turn& turn);

  SubModel model_;
  Moves moves_;
  MoveScheduler scheduler_;
  // Where the sweep stands.
  size_t move_ = 0;
  int64_t turns_left_ = 0;
  bool moved_ = false;  // Whether the turn has only to sweep in what its move left waiting.
};

}  // namespace sticky
