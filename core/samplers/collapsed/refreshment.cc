// Renews the coefficients under a view that is not exact, where they cannot simply be drawn.
//
// Each sweep makes one Crank-Nicolson proposal. Where the view fits badly, as it does along a
// one-sided likelihood or over many coefficients, those are short or refused, and the sweep may
// also follow a Hamiltonian path. How often depends only on the warm-up and on the sub-model, which
// neither move changes.
#include <algorithm>
#include <cmath>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

// The warm-up moves the stride, at this rate, toward the one that is accepted so often.
constexpr double kWantedAcceptance = 0.45;
constexpr double kLearningRate = 0.1;
constexpr double kShortestStride = 0.02;
// This share of the strides are short, to get out of a tail that the view makes too light.
constexpr double kShortShare = 0.1;

// The same for the angle of a Hamiltonian step. A path has enough steps to turn by kPathAngle.
constexpr double kWantedPathAcceptance = 0.7;
constexpr double kPathLearningRate = 0.3;
constexpr double kSmallestAngle = 0.05;
constexpr double kLargestAngle = 1;
constexpr double kPathAngle = 2;
constexpr double kMostSteps = 16;
// A proposal's renewal is its squared stride times its acceptance, and 1 for a fresh draw. As the
// mean of that falls from good to poor, the paths' work rises from the least share of a sweep's to
// the most. The least is for a part of the posterior that the warm-up never saw.
constexpr double kGoodRenewal = 0.55;
constexpr double kPoorRenewal = 0.25;
constexpr double kRenewalMemory = 30;  // In sweeps.
constexpr double kLeastPathShare = 0.03;
constexpr double kMostPathShare = 0.7;

class Renewal : public Move {
 public:
  absl::StatusOr<bool> Advance(SubModel& model, Tally& /*tally*/, int64_t& budget) override {
    Propose(model, budget);
    PerhapsFollowPath(model, budget);
    return true;
  }
  void EndWarmup() override { tuning_ = false; }
  void Transfer(Archive& archive) override { archive(stride_, renewal_, angle_, tuning_); }

 private:
  void Propose(SubModel& model, int64_t& budget) {
    const bool brief = model.context().random.Uniform() < kShortShare;
    const double probability =
        model.correction()->Refresh(brief ? stride_ / 4 : stride_).probability;
    Spend(model.correction()->Cost() + model.costs().Draw(), budget);
    if (!tuning_) return;
    if (!brief) renewal_ += (probability * stride_ * stride_ - renewal_) / kRenewalMemory;
    stride_ = std::clamp(stride_ * (1 + kLearningRate * (probability - kWantedAcceptance)),
                         kShortestStride, 1.0);
  }

  void PerhapsFollowPath(SubModel& model, int64_t& budget) {
    Correction& correction = *model.correction();
    Random& random = model.context().random;
    const int steps = static_cast<int>(std::min(std::ceil(kPathAngle / angle_), kMostSteps));
    const double cost = correction.PathCost(steps) + model.costs().Draw();
    const double need = (kGoodRenewal - renewal_) / (kGoodRenewal - kPoorRenewal);
    const double share = std::clamp(need * kMostPathShare, kLeastPathShare, kMostPathShare);
    if (random.Uniform() * cost >= share * model.costs().Sweep(correction.Cost())) return;
    // Angles vary, so that no path is periodic and some are fine enough for the steepest wall.
    const double probability =
        correction.FollowPath(angle_ * (0.3 + random.Uniform()), steps).probability;
    Spend(cost, budget);
    if (!tuning_) return;
    angle_ = std::clamp(angle_ * (1 + kPathLearningRate * (probability - kWantedPathAcceptance)),
                        kSmallestAngle, kLargestAngle);
  }

  double stride_ = 1;
  double renewal_ = kGoodRenewal;
  double angle_ = kLargestAngle / 2;
  bool tuning_ = true;
};

}  // namespace

std::unique_ptr<Move> MakeRefreshment(SubModel& model) {
  return model.correction() != nullptr ? std::make_unique<Renewal>() : nullptr;
}

}  // namespace sticky
