#pragma once

#include <memory>
#include <vector>

#include "core/samplers/collapsed/move.h"

namespace sticky {

// A sub-model with the moves that sweep it.
class Replica {
 public:
  // Each sweep runs every kind of move once, and then `last`, if there is one.
  Replica(BlockView block, const SamplerContext& context, const State& start,
          std::unique_ptr<Move> last);
  // Starts where `other` stands, with a copy of its view.
  Replica(const Replica& other, std::unique_ptr<QuadraticView> view);

  SubModel& model() { return model_; }
  const SubModel& model() const { return model_; }
  const std::vector<std::unique_ptr<Move>>& moves() const { return moves_; }

  // Runs on through a sweep, as Move::Advance does through its part.
  absl::StatusOr<bool> Sweep(Tally& tally, int64_t& budget);
  // Between sweeps, at the end of the warm-up. From then on, a move that has cost much and changed
  // little runs only once in several sweeps.
  void ChoosePeriods();
  void Transfer(Archive& archive);

 private:
  // What a move has cost and how many coordinates it has changed, and once in how many sweeps it
  // runs.
  struct Record {
    double cost = 0;
    double changes = 0;
    int64_t period = 1;
  };

  void MakeMoves(std::unique_ptr<Move> last);

  SubModel model_;
  std::vector<std::unique_ptr<Move>> moves_;
  std::vector<Record> records_;
  int64_t sweeps_ = 0;
  size_t move_ = 0;  // Where the sweep stands.
};

}  // namespace sticky
