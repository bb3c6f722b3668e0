// Renews the coefficients under a view that is not exact, where they cannot simply be drawn.
#include <algorithm>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

// The warm-up moves the stride, at this rate, toward the one that is accepted so often.
constexpr double kWantedAcceptance = 0.45;
constexpr double kLearningRate = 0.1;
constexpr double kShortestStride = 0.02;
// This share of the strides are short, to get out of a tail that the view makes too light.
constexpr double kShortShare = 0.1;

class CrankNicolson : public Move {
 public:
  absl::StatusOr<bool> Advance(SubModel& model, Tally& /*tally*/, int64_t& budget) override {
    const bool brief = model.context().random.Uniform() < kShortShare;
    const double probability =
        model.correction()->Refresh(brief ? stride_ / 4 : stride_).probability;
    if (tuning_) {
      stride_ = std::clamp(stride_ * (1 + kLearningRate * (probability - kWantedAcceptance)),
                           kShortestStride, 1.0);
    }
    Spend(model.correction()->Cost() + model.costs().Draw(), budget);
    return true;
  }
  void EndWarmup() override { tuning_ = false; }
  void Transfer(Archive& archive) override { archive(stride_, tuning_); }

 private:
  double stride_ = 1;
  bool tuning_ = true;
};

}  // namespace

std::unique_ptr<Move> MakeRefreshment(SubModel& model) {
  return model.correction() != nullptr ? std::make_unique<CrankNicolson>() : nullptr;
}

}  // namespace sticky
