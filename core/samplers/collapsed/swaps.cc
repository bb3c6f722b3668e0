// Offers each active coordinate a swap for an inactive one. move_odds.h gives the probabilities.
#include <numeric>
#include <utility>
#include <vector>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

// Finding that a coordinate has no partner costs this share of weighing its swaps.
constexpr double kLookingCost = 0.15;

class Swaps : public Move {
 public:
  Swaps(SubModel& model, const MovePolicy& policy)
      : Move(model, MoveKind::kSwap, policy), odds_(model_.size()) {}

  absl::StatusOr<bool> Advance(Turn& turn) override {
    if (waiting_.empty()) List();
    for (; !waiting_.empty() && !MustWait(turn); waiting_.pop_back())
      STICKY_RETURN_IF_ERROR(Offer(waiting_.back(), turn));
    return waiting_.empty();
  }
  void Transfer(Archive& archive) override { archive(waiting_); }

 private:
  // In random order. Each swap then redraws one place of a uniformly ordered list, which keeps the
  // target; an order that depended on the coordinates' numbers would not.
  void List() {
    for (const int i : model_.swept().active()) {
      if (model_.prior().free()[i] == 0) continue;
      waiting_.push_back(i);
      const double place = random().Uniform() * static_cast<double>(waiting_.size());
      std::swap(waiting_.back(), waiting_[static_cast<size_t>(place)]);
    }
  }

  absl::Status Offer(int j, Turn& turn) {
    const bool any = WeighSwaps(model_.swept(), model_.evidence(), j, odds_);
    Spend(CollapsedCosts::Scan(model_.size()) * (any ? 1 : kLookingCost), turn.allowance);
    if (!any) return absl::OkStatus();
    ++turn.count.offers;
    const auto period = static_cast<double>(turn.period);  // A shift stands for all its sweeps.
    if (odds_.shift_sum > 0)
      turn.tally.AddShifts(j, period / odds_.total, odds_.shifts, odds_.shift_sum);
    double rest = random().Uniform() * odds_.total;
    if (!(rest < odds_.weight_sum)) return absl::OkStatus();
    // A line's weights add up side by side, so whole lines are skipped first.
    constexpr int kLine = PaddedVector::kLine;
    const double* const weights = odds_.weights.data();
    int i = 0;
    for (; i + kLine < model_.size(); i += kLine) {
      const double line = std::reduce(weights + i, weights + i + kLine);
      if (rest < line) break;
      rest -= line;
    }
    for (; i < model_.size(); ++i) {
      rest -= weights[i];
      if (rest < 0)
        return model_.Change({&j, 1}, {&i, 1}, period * odds_.shifts[i] / weights[i], turn);
    }
    return absl::OkStatus();
  }

  std::vector<int> waiting_;
  SwapOdds odds_;
};

}  // namespace

void AddSwaps(SubModel& model, Moves& moves) {
  moves.push_back(std::make_unique<Swaps>(model, model.context().tuning.moves.swaps));
}

}  // namespace sticky
