#include "core/samplers/collapsed/replica.h"

#include <array>
#include <utility>

namespace sticky {
namespace {

// A sweep. A change to any target's needs a new revision of the Gibbs kernels in kernels.cc.
constexpr std::array kMoves = {MakeFlips,     MakeTermFlips, MakeSwaps,
                               MakeTermSwaps, MakeSlabScale, MakeRefreshment};

}  // namespace

Replica::Replica(BlockView block, const SamplerContext& context, const State& start,
                 std::unique_ptr<Move> last)
    : model_(std::move(block), context, start) {
  MakeMoves(std::move(last));
}

Replica::Replica(const Replica& other, std::unique_ptr<QuadraticView> view)
    : model_(other.model_, std::move(view)) {
  MakeMoves(nullptr);
}

void Replica::MakeMoves(std::unique_ptr<Move> last) {
  for (const auto make : kMoves) moves_.push_back(make(model_));
  moves_.push_back(std::move(last));
  std::erase(moves_, nullptr);
  for (const auto& move : moves_) move->Attach(model_);
}

absl::StatusOr<bool> Replica::Sweep(Tally& tally, int64_t& budget) {
  while (move_ < moves_.size() || model_.stale()) {
    if (budget <= 0) return false;
    if (model_.stale()) {
      STICKY_RETURN_IF_ERROR(model_.CatchUp(budget));
    } else {
      STICKY_ASSIGN_OR_RETURN(done, moves_[move_]->Advance(model_, tally, budget));
      if (done) ++move_;
    }
  }
  move_ = 0;
  return true;
}

void Replica::Transfer(Archive& archive) {
  archive(model_, move_);
  for (const auto& move : moves_) archive(*move);
}

}  // namespace sticky
