#include "core/samplers/collapsed/ladder.h"

#include <utility>

namespace sticky {

Ladder::Ladder(std::unique_ptr<Replica> cold) : unused_(cold->model().size()) {
  replicas_.push_back(std::move(cold));
}

void Ladder::Raise(double ratio) {
  while (rungs() < kRungs) {
    const Replica& top = *replicas_.back();
    replicas_.push_back(std::make_unique<Replica>(top, ratio * top.model().inverse_temperature()));
  }
}

absl::StatusOr<bool> Ladder::Climb(MoveCount& count, int64_t& allowance) {
  MoveCounts uncounted;
  for (; rung_ < rungs(); ++rung_) {
    STICKY_ASSIGN_OR_RETURN(swept, replicas_[rung_]->Sweep(unused_, uncounted, allowance));
    if (!swept) return false;
  }
  rung_ = 1;
  Exchange(count, allowance);
  return true;
}

// Even and odd pairs take turns, so that a replica keeps its direction until it is refused.
void Ladder::Exchange(MoveCount& count, int64_t& allowance) {
  for (size_t rung = parity_; rung + 1 < rungs(); rung += 2) {
    SubModel& lower = replicas_[rung]->model();
    SubModel& upper = replicas_[rung + 1]->model();
    const double high = lower.inverse_temperature();
    const double low = upper.inverse_temperature();
    const double gain = (high - low) * (upper.LogMass() - lower.LogMass());
    Spend(2 * CollapsedCosts::Scan(lower.pivots().costs().active), allowance);
    const bool accepted = gain > -lower.context().random.Exponential();
    count.Add(accepted);
    if (!accepted) continue;
    lower.SetInverseTemperature(low);
    upper.SetInverseTemperature(high);
    std::swap(replicas_[rung], replicas_[rung + 1]);
  }
  parity_ = 1 - parity_;
}

void Ladder::Enter() {
  for (const auto& replica : replicas_) {
    for (const auto& move : replica->moves()) move->Enter();
  }
}

void Ladder::Adapt() {
  for (const auto& replica : replicas_) replica->Adapt();
}

void Ladder::Transfer(Archive& archive) {
  bool raised = rungs() > 1;
  archive(raised);
  if (raised) Raise(1);
  archive(rung_, parity_);
  for (const auto& replica : replicas_) archive(*replica);
}

}  // namespace sticky
