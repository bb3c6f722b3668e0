#include "core/samplers/collapsed/replica.h"

#include <array>
#include <utility>

namespace sticky {
namespace {

// A sweep. A change to any target's needs a new revision of the Gibbs kernels in kernels.cc.
constexpr std::array kMoves = {AddRedraw,    AddFlips,     AddTermFlips,   AddSwaps,
                               AddTermSwaps, AddSlabScale, AddRefreshments};

}  // namespace

Replica::Replica(BlockView block, const SamplerContext& context, const State& start,
                 const AddMoves& more)
    : model_(std::move(block), context, start) {
  MakeMoves(more);
}

Replica::Replica(const Replica& other, double inverse_temperature)
    : model_(other.model_, inverse_temperature) {
  MakeMoves(nullptr);
}

void Replica::MakeMoves(const AddMoves& more) {
  for (const auto add : kMoves) add(model_, moves_);
  if (more) more(model_, moves_);
  for (const auto& move : moves_) scheduler_.Add(move->kind(), move->policy());
}

absl::StatusOr<bool> Replica::Sweep(Tally& tally, MoveCounts& counts, int64_t& allowance) {
  for (; move_ < moves_.size(); ++move_) {
    if (turns_left_ == 0)
      turns_left_ = scheduler_.TakeTurns(move_, moves_[move_]->IsNeeded() ? 1 : 0);
    for (; turns_left_ > 0; --turns_left_) {
      STICKY_ASSIGN_OR_RETURN(done, scheduler_.Run(move_, allowance, counts, [&](MoveCount& count) {
        Turn turn{tally, count, allowance, scheduler_.period(move_)};
        return RunTurn(turn);
      }));
      if (!done) return false;
      moved_ = false;
    }
  }
  move_ = 0;
  return true;
}

absl::StatusOr<bool> Replica::RunTurn(Turn& turn) {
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

void Replica::Adapt() {
  for (size_t move = 0; move < moves_.size(); ++move) scheduler_.Adapt(move, moves_[move]->Worth());
}

void Replica::Transfer(Archive& archive) {
  archive(model_, scheduler_, move_, turns_left_, moved_);
  for (const auto& move : moves_) archive(*move);
}

}  // namespace sticky
