#include "core/samplers/collapsed/replica.h"

#include <algorithm>
#include <array>
#include <utility>

namespace sticky {
namespace {

// A sweep. A change to any target's needs a new revision of the Gibbs kernels in kernels.cc.
constexpr std::array kMoves = {MakeFlips,     MakeTermFlips, MakeSwaps,
                               MakeTermSwaps, MakeSlabScale, MakeRefreshment};

// An optional move gets work, beside that of the moves that run in every sweep, in proportion to
// the changes that it made in the warm-up. The least share is for what the warm-up never saw.
constexpr double kWorkPerChange = 1.5;
constexpr double kLeastWork = 0.33;
constexpr double kLongestPeriod = 8;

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
  records_.resize(moves_.size());
}

void Replica::ChoosePeriods() {
  Record rest = {.cost = 1, .changes = 1};
  for (size_t k = 0; k < moves_.size(); ++k) {
    if (moves_[k]->optional()) continue;
    rest.cost += records_[k].cost;
    rest.changes += records_[k].changes;
  }
  for (size_t k = 0; k < moves_.size(); ++k) {
    if (!moves_[k]->optional()) continue;
    Record& own = records_[k];
    const double work = std::max(kWorkPerChange * own.changes / rest.changes, kLeastWork);
    own.period = static_cast<int64_t>(std::clamp(own.cost / rest.cost / work, 1.0, kLongestPeriod));
    moves_[k]->SetPeriod(static_cast<int>(own.period));
  }
}

absl::StatusOr<bool> Replica::Sweep(Tally& tally, int64_t& budget) {
  while (move_ < moves_.size() || model_.stale()) {
    if (budget <= 0) return false;
    if (model_.stale()) {
      STICKY_RETURN_IF_ERROR(model_.CatchUp(budget));
    } else if (Record& record = records_[move_]; sweeps_ % record.period != 0) {
      ++move_;
    } else {
      const Work& work = model_.context().trace.work();
      const int64_t before = budget;
      const int64_t changes = work.freezes + work.thaws;
      STICKY_ASSIGN_OR_RETURN(done, moves_[move_]->Advance(model_, tally, budget));
      record.cost += static_cast<double>(before - budget);
      record.changes += static_cast<double>(work.freezes + work.thaws - changes);
      if (done) ++move_;
    }
  }
  move_ = 0;
  ++sweeps_;
  return true;
}

void Replica::Transfer(Archive& archive) {
  archive(model_, move_, sweeps_, records_);
  for (const auto& move : moves_) archive(*move);
}

}  // namespace sticky
