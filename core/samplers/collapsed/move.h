// The kinds of collapsed move, one in each source file. sweeper.cc lists those of a sweep.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/samplers/collapsed/sub_model.h"

namespace sticky {

// One part of a sweep. By itself it must keep the target.
class Move {
 public:
  // The model must outlive it.
  Move(SubModel& model, MoveKind kind, const MovePolicy& policy = {})
      : model_(model), kind_(kind), policy_(policy) {}
  virtual ~Move() = default;

  MoveKind kind() const { return kind_; }
  const MovePolicy& policy() const { return policy_; }

  // Runs on through its turn, and counts its offers. Returns true at the end, or false if it must
  // wait. Where it stops must have no effect on the path.
  virtual absl::StatusOr<bool> Advance(Turn& turn) = 0;

  // Before a step's first sweep, and after its last.
  virtual void Enter() {}
  virtual void Leave() {}
  // Whether it needs a turn in this sweep, whatever its policy.
  virtual bool IsNeeded() const { return false; }
  // For the scheduler, if its acceptance is no guide.
  virtual std::optional<double> Worth() const { return std::nullopt; }
  virtual void EndWarmup() {}
  virtual void Transfer(Archive& /*archive*/) {}

 protected:
  bool MustWait(const Turn& turn) const { return turn.allowance <= 0 || model_.pivots().stale(); }
  Random& random() const { return model_.context().random; }

  SubModel& model_;

 private:
  const MoveKind kind_;
  const MovePolicy policy_;
};

using Moves = std::vector<std::unique_ptr<Move>>;
// Adds those of one kind, if the sub-model has a use for any.
using AddMoves = std::function<void(SubModel& model, Moves& moves)>;

void AddRedraw(SubModel& model, Moves& moves);
void AddFlips(SubModel& model, Moves& moves);
void AddTermFlips(SubModel& model, Moves& moves);
void AddSwaps(SubModel& model, Moves& moves);
void AddTermSwaps(SubModel& model, Moves& moves);
void AddSlabScale(SubModel& model, Moves& moves);
void AddRefreshments(SubModel& model, Moves& moves);

}  // namespace sticky
