// Moves an unknown g by a Metropolis step, with the coefficients integrated out.
#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

constexpr double kCost = 150;

class SlabScale : public Move {
 public:
  absl::StatusOr<bool> Advance(SubModel& model, Tally& /*tally*/, int64_t& budget) override {
    model.StepSlabScale(SlabScaleStride(model.costs().active) * model.context().random.Normal());
    Spend(kCost + 4 * model.costs().active, budget);
    return true;
  }
};

}  // namespace

std::unique_ptr<Move> MakeSlabScale(SubModel& model) {
  return model.context().target.spikes.Needs(kUnknownSlab) ? std::make_unique<SlabScale>()
                                                           : nullptr;
}

}  // namespace sticky
