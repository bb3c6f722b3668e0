#include "core/samplers/collapsed/sweeper.h"

#include <array>
#include <utility>

namespace sticky {
namespace {

// A sweep. A change to any target's needs a new revision of the Gibbs kernels in kernels.cc.
constexpr std::array kMoves = {AddRedraw,    AddFlips,     AddTermFlips,   AddSwaps,
                               AddTermSwaps, AddSlabScale, AddRefreshments};

}  // namespace

Sweeper::Sweeper(BlockView block, const SamplerContext& context, const State& start,
                 const AddMoves& more)
    : model_(std::move(block), context, start) {
  for (const auto add : kMoves) add(model_, moves_);
  if (more) more(model_, moves_);
  for (const auto& move : moves_) scheduler_.Add(move->kind(), move->policy());
}

// The count of hot sweeps depends on the chain's path, so they must not move the scheduler on.
absl::StatusOr<bool> Sweeper::Sweep(Tally& tally, int64_t& allowance) {
  const SamplerContext& context = model_.context();
  const bool hot = model_.inverse_temperature() != 1;
  const auto run = [&](MoveCount& count) {
    Turn turn{tally, count, allowance, scheduler_.period(move_)};
    return RunTurn(turn);
  };
  for (MoveCount uncounted; move_ < moves_.size(); ++move_) {
    if (turns_left_ == 0) {
      turns_left_ = hot ? scheduler_.DrawTurns(move_, context.random)
                        : scheduler_.TakeTurns(move_, moves_[move_]->IsNeeded() ? 1 : 0);
    }
    for (; turns_left_ > 0; --turns_left_) {
      STICKY_ASSIGN_OR_RETURN(
          done, hot ? run(uncounted) : scheduler_.Run(move_, allowance, context.moves, run));
      if (!done) return false;
      moved_ = false;
    }
  }
  move_ = 0;
  return true;
}

absl::StatusOr<bool> Sweeper::RunTurn(Turn& turn) {
  Pivots& pivots = model_.pivots();
  while (pivots.stale() || !moved_) {
    if (turn.allowance <= 0) return false;
    if (pivots.stale()) {
      STICKY_RETURN_IF_ERROR(pivots.CatchUp(turn.allowance));
    } else {
      STICKY_ASSIGN_OR_RETURN(done, moves_[move_]->Advance(turn));
      moved_ = done;
    }
  }
  return true;
}

void Sweeper::Adapt() {
  for (size_t move = 0; move < moves_.size(); ++move) scheduler_.Adapt(move, moves_[move]->Worth());
}

void Sweeper::Transfer(Archive& archive) {
  archive(model_, scheduler_, move_, turns_left_, moved_);
  for (const auto& move : moves_) archive(*move);
}

}  // namespace sticky
