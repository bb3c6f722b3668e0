#include "core/samplers/scheduler.h"

#include <algorithm>
#include <cmath>

namespace sticky {

void MoveScheduler::Add(MoveKind kind, const MovePolicy& policy) {
  kinds_.push_back(kind);
  policies_.push_back(policy);
  records_.emplace_back();
  SetTurns(records_.size() - 1, 1);
}

void MoveScheduler::Adapt(size_t move, std::optional<double> worth) {
  const Record& record = records_[move];
  if (record.count.work == 0) return;
  double base = 0;
  for (size_t other = 0; other < records_.size(); ++other) {
    if (other != move && policies_[other].fewest_turns >= 1)
      base += static_cast<double>(records_[other].turns) * WorkPerTurn(other);
  }
  const MovePolicy& policy = policies_[move];
  const double share =
      std::lerp(policy.least_share, policy.most_share, worth.value_or(Acceptance(move)));
  SetTurns(move, share * base / WorkPerTurn(move));
}

void MoveScheduler::SetTurns(size_t move, double turns) {
  constexpr double kLongest = 1e15;  // More rounds than any job has.
  turns = std::clamp(turns, policies_[move].fewest_turns, policies_[move].most_turns);
  Record& record = records_[move];
  const int64_t waited = record.period - record.wait;
  record.turns = static_cast<int64_t>(std::ceil(turns));
  record.period = std::llround(std::clamp(1 / turns, 1.0, kLongest));
  record.wait = record.turns_taken > 0 ? record.period - waited : 0;
}

}  // namespace sticky
