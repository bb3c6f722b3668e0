#include "core/samplers/collapsed/ladder.h"

#include <utility>

namespace sticky {

Ladder::Ladder(std::unique_ptr<Replica> cold) : unused_(cold->model().size()) {
  replicas_.push_back(std::move(cold));
}

void Ladder::Raise(double ratio) {
  while (rungs() < kRungs) {
    const Replica& top = *replicas_.back();
    auto next = std::make_unique<Replica>(top, top.model().block().view->Copy());
    next->model().SetPower(ratio * top.model().evidence().power);
    replicas_.push_back(std::move(next));
  }
}

absl::StatusOr<bool> Ladder::Climb(int64_t& budget) {
  if (rungs() == 1) return true;
  for (; rung_ < rungs(); ++rung_) {
    STICKY_ASSIGN_OR_RETURN(swept, replicas_[rung_]->Sweep(unused_, budget));
    if (!swept) return false;
  }
  rung_ = 1;
  Exchange(budget);
  return true;
}

// Even and odd pairs take turns, so that a replica keeps its direction until it is refused.
void Ladder::Exchange(int64_t& budget) {
  for (size_t rung = parity_; rung + 1 < rungs(); rung += 2) {
    SubModel& lower = replicas_[rung]->model();
    SubModel& upper = replicas_[rung + 1]->model();
    const double high = lower.evidence().power;
    const double low = upper.evidence().power;
    const double gain = (high - low) * (upper.LogMass() - lower.LogMass());
    Spend(2 * CollapsedCosts::Scan(lower.costs().active), budget);
    if (!(gain > -lower.context().random.Exponential())) continue;
    lower.SetPower(low);
    upper.SetPower(high);
    std::swap(replicas_[rung], replicas_[rung + 1]);
  }
  parity_ = 1 - parity_;
}

void Ladder::Transfer(Archive& archive) {
  bool raised = rungs() > 1;
  archive(raised);
  if (raised) Raise(1);
  archive(rung_, parity_);
  for (const auto& replica : replicas_) archive(*replica);
}

}  // namespace sticky
