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
  explicit Swaps(size_t size) : odds_(size) {}

  absl::StatusOr<bool> Advance(SubModel& model, Tally& tally, int64_t& budget) override {
    if (waiting_.empty()) List(model);
    for (; !waiting_.empty() && budget > 0 && !model.stale(); waiting_.pop_back())
      STICKY_RETURN_IF_ERROR(Offer(waiting_.back(), model, tally, budget));
    return waiting_.empty();
  }
  bool optional() const override { return true; }
  void SetPeriod(int sweeps) override { period_ = sweeps; }
  void Transfer(Archive& archive) override { archive(waiting_, period_); }

 private:
  // In random order. Each swap then redraws one place of a uniformly ordered list, which keeps the
  // target; an order that depended on the coordinates' numbers would not.
  void List(const SubModel& model) {
    for (const int i : model.swept().active()) {
      if (!model.IsFree(i)) continue;
      waiting_.push_back(i);
      const double place = model.context().random.Uniform() * static_cast<double>(waiting_.size());
      std::swap(waiting_.back(), waiting_[static_cast<size_t>(place)]);
    }
  }

  absl::Status Offer(int j, SubModel& model, Tally& tally, int64_t& budget) {
    const bool any = WeighSwaps(model.swept(), model.evidence(), model.Terms(), j, odds_);
    Spend(CollapsedCosts::Scan(model.size()) * (any ? 1 : kLookingCost), budget);
    if (!any) return absl::OkStatus();
    if (odds_.shift_sum > 0)
      tally.AddShifts(j, period_ / odds_.total, odds_.shifts, odds_.shift_sum);
    double rest = model.context().random.Uniform() * odds_.total;
    if (!(rest < odds_.weight_sum)) return absl::OkStatus();
    // A line's weights add up side by side, so whole lines are skipped first.
    constexpr int kLine = PaddedVector::kLine;
    const double* const weights = odds_.weights.data();
    int i = 0;
    for (; i + kLine < model.size(); i += kLine) {
      const double line = std::reduce(weights + i, weights + i + kLine);
      if (rest < line) break;
      rest -= line;
    }
    for (; i < model.size(); ++i) {
      rest -= weights[i];
      if (rest < 0)
        return model.Change(j, i, period_ * odds_.shifts[i] / weights[i], tally, budget);
    }
    return absl::OkStatus();
  }

  std::vector<int> waiting_;
  double period_ = 1;  // A shift stands for all the sweeps until the next.
  SwapOdds odds_;
};

}  // namespace

std::unique_ptr<Move> MakeSwaps(SubModel& model) { return std::make_unique<Swaps>(model.size()); }

}  // namespace sticky
