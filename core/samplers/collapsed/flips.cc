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
  absl::StatusOr<bool> Advance(SubModel& model, Tally& tally, int64_t& budget) override {
    while (next_ < static_cast<size_t>(model.size())) {
      if (budget <= 0 || model.stale()) return false;
      STICKY_RETURN_IF_ERROR(Offer(model, tally, budget));
    }
    next_ = 0;
    return true;
  }
  void Transfer(Archive& archive) override { archive(next_); }

 private:
  // Visits coordinates until one flips. One uniform number decides them all: the first to flip is
  // the first at which the probability that none has falls below it.
  absl::Status Offer(SubModel& model, Tally& tally, int64_t& budget) {
    const SweptQuadratic& swept = model.swept();
    const size_t first = next_ / PaddedVector::kLine * PaddedVector::kLine;
    const size_t count = std::min(kRun, swept.sign().size() - first);
    FlipProbabilities(swept, model.evidence(), model.Terms(), first, count, flips_.data());
    Spend(CollapsedCosts::Scan(static_cast<double>(count)), budget);
    const double point = model.context().random.Uniform();
    const size_t end = std::min<size_t>(first + count, model.size());
    const double* const sign = swept.sign().data();
    double stays = 1;
    size_t i = next_;
    for (; i < end; ++i) {
      const double flip = flips_[i - first];
      // Only rounding can do this, unless the slab gives dependent columns no mass.
      if (flip < 0 && (sign[i] < 0 || !model.evidence().marginal.conjugate())) {
        next_ = i;
        return model.Doubt(static_cast<int>(i));
      }
      if (flip < 0) continue;
      tally.AddFlip(i, 0.5 - 0.5 * sign[i], sign[i] * flip);
      stays *= 1 - flip;
      if (stays < point) break;
    }
    model.context().trace.work().rejections += static_cast<int64_t>(i - next_);
    next_ = std::min(i + 1, end);
    if (i == end) return absl::OkStatus();
    const auto j = static_cast<int>(i);
    return swept.IsActive(j) ? model.Change(j, kNobody, 1, tally, budget)
                             : model.Change(kNobody, j, 1, tally, budget);
  }

  size_t next_ = 0;
  std::array<double, kRun> flips_{};
};

}  // namespace

std::unique_ptr<Move> MakeFlips(SubModel& /*model*/) { return std::make_unique<Flips>(); }

}  // namespace sticky
