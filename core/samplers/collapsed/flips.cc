// Offers each coordinate in turn a flip, in or out, with its conditional probability.
#include <algorithm>
#include <array>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

// The flips of this many coordinates are weighed at once, and again after one is taken.
constexpr size_t kRun = 32;

class Flips : public Move {
 public:
  explicit Flips(SubModel& model) : Move(model, MoveKind::kFlip) {}

  absl::StatusOr<bool> Advance(Turn& turn) override {
    const auto size = static_cast<size_t>(model_.size());
    while (next_ < size && !MustWait(turn)) STICKY_RETURN_IF_ERROR(Offer(turn));
    if (next_ < size) return false;
    turn.count.offers += model_.prior().free_count();
    next_ = 0;
    return true;
  }
  void Transfer(Archive& archive) override { archive(next_); }

 private:
  // Visits coordinates until one flips. One uniform number decides them all: the first to flip is
  // the first at which the probability that none has falls below it.
  absl::Status Offer(Turn& turn) {
    const SweptQuadratic& swept = model_.swept();
    const Evidence evidence = model_.evidence();
    const size_t first = next_ / PaddedVector::kLine * PaddedVector::kLine;
    const size_t count = std::min(kRun, swept.sign().size() - first);
    FlipProbabilities(swept, evidence, first, count, flips_.data());
    Spend(CollapsedCosts::Scan(static_cast<double>(count)), turn.allowance);
    const double point = random().Uniform();
    const size_t end = std::min<size_t>(first + count, model_.size());
    const double* const sign = swept.sign().data();
    const auto add_until = [&](size_t last) {
      turn.tally.AddFlips(next_, last - next_, sign + next_, flips_.data() + (next_ - first));
    };
    double stays = 1;
    size_t i = next_;
    for (; i < end; ++i) {
      double& flip = flips_[i - first];
      if (flip < 0) {
        // Only rounding can do this, unless the slab gives dependent columns no mass.
        if (sign[i] < 0 || !evidence.marginal.conjugate()) {
          add_until(i);
          next_ = i;
          return model_.pivots().Doubt(static_cast<int>(i));
        }
        flip = 0;
      }
      stays *= 1 - flip;
      if (stays < point) break;
    }
    add_until(std::min(i + 1, end));
    model_.context().trace.work().rejections += static_cast<int64_t>(i - next_);
    next_ = std::min(i + 1, end);
    if (i == end) return absl::OkStatus();
    const auto j = static_cast<int>(i);
    const std::span<const int> own(&j, 1);
    return swept.IsActive(j) ? model_.Change(own, {}, 1, turn) : model_.Change({}, own, 1, turn);
  }

  size_t next_ = 0;
  std::array<double, kRun> flips_{};
};

}  // namespace

void AddFlips(SubModel& model, Moves& moves) { moves.push_back(std::make_unique<Flips>(model)); }

}  // namespace sticky
