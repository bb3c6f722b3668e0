// Redraws what the view depends on, such as a noise level. It comes first in a step's first sweep.
#include <utility>

#include "core/samplers/collapsed/move.h"

namespace sticky {
namespace {

class Redraw : public Move {
 public:
  Redraw(SubModel& model, double period)
      : Move(model, MoveKind::kRedraw, MovePolicy::Fixed(period > 0 ? 1 / period : 0)) {}

  absl::StatusOr<bool> Advance(Turn& turn) override {
    const bool first = std::exchange(first_, false);
    // The view knows only the law at the lowest temperature, so a hot sweep keeps what it has.
    if (model_.inverse_temperature() != 1) return true;
    model_.Redraw(first, turn.allowance);
    turn.count.Add(true);
    return true;
  }
  void Enter() override { first_ = true; }
  bool IsNeeded() const override { return first_; }
  void Transfer(Archive& archive) override { archive(first_); }

 private:
  bool first_ = false;
};

}  // namespace

void AddRedraw(SubModel& model, Moves& moves) {
  moves.push_back(std::make_unique<Redraw>(model, model.block().sweeps_per_redraw));
}

}  // namespace sticky
