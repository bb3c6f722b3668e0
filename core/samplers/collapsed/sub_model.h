#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/samplers/collapsed/correction.h"
#include "core/samplers/collapsed/move_odds.h"
#include "core/samplers/sampler.h"

namespace sticky {

// A block of coordinates that is independent of all others, and how collapsed moves see it.
struct BlockView {
  std::vector<int> coordinates;  // The target's number for each index.
  std::unique_ptr<QuadraticView> view;
  double column_cost;              // In rough nanoseconds. It must not depend on any cache.
  int sweeps_per_redraw = 0;       // 0 if the view never changes.
  Remainder* remainder = nullptr;  // Null if the view is exact.
};

// Costs in rough nanoseconds, and memory, for a block with about `active` coordinates in.
struct CollapsedCosts {
  static double Scan(double count) { return 40 + 2.5 * count; }
  double Pivot() const { return 30 + (active + 3) * (3 + 0.1 * size); }
  double Draw() const { return active * (20 + active * (2 + 0.03 * active)); }
  // Each accepted move also costs `move`.
  double Sweep(double move) const {
    return (1 + active / 2) * Scan(size) + (1 + active / 4) * (move + 2 * Pivot());
  }
  double Rebuild(double column) const { return active * (column + Pivot()) + Draw(); }
  // Memory is set aside for this many.
  double MostActive() const { return std::min(size, std::max({256.0, 1e7 / size, 4 * active})); }
  double Bytes() const {
    return (8 * MostActive() + 150) * (size + 16) + 8 * MostActive() * MostActive();
  }

  double size;
  double active;
};

inline void Spend(double cost, int64_t& budget) { budget -= static_cast<int64_t>(cost); }

// Which coordinates of a block are in, with their coefficients integrated out. It is what the moves
// look at and change. Indices count within the block.
class SubModel {
 public:
  SubModel(BlockView block, const SamplerContext& context, const State& start);

  int size() const { return static_cast<int>(x_.size()); }
  const SamplerContext& context() const { return context_; }
  const SweptQuadratic& swept() const { return swept_; }
  const Evidence& evidence() const { return evidence_; }
  SizeTerms Terms();
  bool Sticks(int i) const { return evidence_.log_weight[i] != kNeverSticks; }
  CollapsedCosts costs() const {
    return {static_cast<double>(size()), static_cast<double>(swept_.active().size())};
  }
  // Null if the view is exact. The coefficients are then stale between draws.
  Correction* correction() { return correction_ ? &*correction_ : nullptr; }
  std::vector<double>& coefficients() { return x_; }

  // For a move that has coordinates of its own, which the others must see as frozen for good.
  void Withhold(int i) { evidence_.log_weight[i] = -kNeverSticks; }
  void Release(int i, double log_weight) { evidence_.log_weight[i] = log_weight; }
  // How many are in that could be out: of the others, and of those withheld.
  int chosen() const { return chosen_; }
  void SetWithheldChosen(int count) { withheld_chosen_ = count; }

  // Carries out a move that the collapsed odds have drawn, unless the correction refuses it.
  // Either coordinate may be kNobody. `counted` is the share of it that `tally` has counted on.
  absl::Status Change(int leaving, int joining, double counted, Tally& tally, int64_t& budget);
  absl::Status TooCollinear(int i) const;

  // These are for whoever runs the sweeps, which count from 0 in each step.
  void Read(const State& state);
  void BeginSweep(int64_t sweep, int64_t& budget);
  // Finishes what BeginSweep began. False if the budget ran out first.
  absl::StatusOr<bool> CatchUp(int64_t& budget);
  // Draws the coefficients, if the view is exact.
  void Draw(int64_t& budget);
  void Write(State& state) const;
  const BlockView& block() const { return block_; }
  void Transfer(Archive& archive);

 private:
  void Reset();
  absl::Status Add(int i, int64_t& budget);
  void Drop(int i, int64_t& budget);

  const BlockView block_;
  const SamplerContext context_;
  const double most_active_;
  std::vector<double> x_;
  Hyperparameters hyper_;
  SweptQuadratic swept_;
  Evidence evidence_;
  std::optional<Correction> correction_;
  int chosen_ = 0;
  int withheld_chosen_ = 0;
  double wear_;  // The rounding that the swept matrix has gathered.
  std::vector<int> to_add_;

  std::vector<double> log_factors_;  // Of the weights, from the size -1 on.
  SparsePoint point_;
};

}  // namespace sticky
