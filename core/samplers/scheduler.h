// The one rule for how often a move runs.
//
// Moves take their turns in rounds, which are the steps of a chain or the sweeps of a step. Those
// that run in every round are the base. Each move gets a share of the work of the rest of the base,
// which lies between the least and the most of its policy according to its worth: by default, the
// part of its offers that were accepted. That share, over the work of one turn, gives its turns.
//
// After the warm-up they are adapted only when the run has doubled, if at all. In between, the
// turns follow a fixed pattern, whatever the state, so moves that each keep the target do so
// together.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "core/numerics/random.h"
#include "core/samplers/move_counts.h"
#include "core/samplers/tuning.h"

namespace sticky {

class MoveScheduler {
 public:
  // Moves are numbered as they are added. Until the first Adapt, each runs once in every round, as
  // far as its policy allows.
  void Add(MoveKind kind, const MovePolicy& policy);

  // Once in each round, for each move: its turns now, which are `needed` at least.
  int64_t TakeTurns(size_t move, int64_t needed = 0) {
    Record& record = records_[move];
    if (--record.wait > 0 && needed == 0) return 0;
    record.wait = record.period;
    const int64_t turns = std::max(record.turns, needed);
    record.turns_taken += turns;
    return turns;
  }
  // As many on average, for a round that is not one of its own.
  int64_t DrawTurns(size_t move, Random& random) const {
    const Record& record = records_[move];
    return record.period == 1 || random() % record.period == 0 ? record.turns : 0;
  }
  MoveKind kind(size_t move) const { return kinds_[move]; }
  double Acceptance(size_t move) const {
    const MoveCount& count = records_[move].count;
    return static_cast<double>(count.accepted) /
           static_cast<double>(std::max<int64_t>(count.offers, 1));
  }
  // The rounds from one of its turns to the next.
  int64_t period(size_t move) const { return records_[move].period; }

  double WorkPerTurn(size_t move) const {
    return static_cast<double>(records_[move].count.work) /
           static_cast<double>(records_[move].turns_taken);
  }

  // Calls run(count) for all or part of a move's turns, where it adds its offers to the count. That
  // and the work that it takes from the allowance also go into `counts`.
  template <typename Turns>
  auto Run(size_t move, const int64_t& allowance, MoveCounts& counts, const Turns& run) {
    const int64_t before = allowance;
    MoveCount count;
    auto result = counts.Charge(kinds_[move], allowance, [&] { return run(count); });
    counts.Add(kinds_[move], count);
    count.work = before - allowance;
    records_[move].count += count;
    return result;
  }

  // Between rounds, sets a move's turns. `worth` is from 0 to 1.
  void Adapt(size_t move, std::optional<double> worth = std::nullopt);

  void Transfer(Archive& archive) { archive(records_); }

 private:
  struct Record {
    MoveCount count;  // Its work includes that of any moves within it.
    int64_t turns_taken = 0;
    // It takes so many turns once in so many rounds, and next after this many.
    int64_t turns = 1;
    int64_t period = 1;
    int64_t wait = 0;
  };

  void SetTurns(size_t move, double turns);

  std::vector<MoveKind> kinds_;
  std::vector<MovePolicy> policies_;
  std::vector<Record> records_;
};

}  // namespace sticky
