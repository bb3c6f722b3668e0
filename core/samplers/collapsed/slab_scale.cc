// Moves an unknown g by a Metropolis step, with the coefficients integrated out.
#include <cmath>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

class SlabScale : public Move {
 public:
  explicit SlabScale(SubModel& model) : Move(model, MoveKind::kSlabScale) {}

  absl::StatusOr<bool> Advance(Turn& turn) override {
    const double active = model_.pivots().costs().active;
    const double before = model_.LogMass();
    const double scale = model_.hyper().Get(kLogSlabScale, 0);
    const double stride = 3.5 / std::sqrt(1 + active / 2);  // About twice the sd of log g.
    turn.count.Add(
        model_.OfferSlabScale(scale + stride * random().Normal(),
                              before - random().Exponential() / model_.inverse_temperature()));
    Spend(150 + 4 * active, turn.allowance);
    return true;
  }
};

}  // namespace

void AddSlabScale(SubModel& model, Moves& moves) {
  if (model.context().target.spikes.Needs(kUnknownSlab))
    moves.push_back(std::make_unique<SlabScale>(model));
}

}  // namespace sticky
