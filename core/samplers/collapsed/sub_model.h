#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/samplers/collapsed/controls.h"
#include "core/samplers/collapsed/correction.h"
#include "core/samplers/collapsed/move_odds.h"
#include "core/samplers/sampler.h"

namespace sticky {

// A block of coordinates that is independent of all others, and how collapsed moves see it.
struct BlockView {
  std::vector<int> coordinates;  // The target's number for each index.
  std::unique_ptr<QuadraticView> view;
  double column_cost;                   // In rough nanoseconds. It must not depend on any cache.
  int sweeps_per_redraw = 0;            // 0 if the view never changes.
  Remainder* remainder = nullptr;       // Null if the view is exact.
  bool may_temper = false;              // Only for an exact view that has a Copy.
  std::vector<double> log_boosts = {};  // If any, each is added to a coordinate's log κ.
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
    return (16 * MostActive() + 160) * (size + 16) + 8 * MostActive() * MostActive() +
           Controls::Bytes(size);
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
  // A copy, with `view` as its own. The view must be exact.
  SubModel(const SubModel& other, std::unique_ptr<QuadraticView> view);

  int size() const { return static_cast<int>(x_.size()); }
  const SamplerContext& context() const { return context_; }
  const SweptQuadratic& swept() const { return swept_; }
  const Evidence& evidence() const { return evidence_; }
  SizeTerms Terms();
  // Whether it can come and go by itself. Flips and swaps see any other as fixed.
  bool IsFree(int i) const { return evidence_.log_weight[i] != kNeverSticks; }
  CollapsedCosts costs() const {
    return {static_cast<double>(size()), static_cast<double>(swept_.active().size())};
  }
  // Null if the view is exact. The coefficients are then stale between draws.
  Correction* correction() { return correction_ ? &*correction_ : nullptr; }
  std::vector<double>& coefficients() { return x_; }

  // The log of its posterior mass, up to a constant, and the power of it that the moves keep.
  double LogMass();
  void SetPower(double power) {
    evidence_.power = power;
    ++version_;
  }

  // For a move that has coordinates of its own, which the others must see as frozen for good.
  void Withhold(int i) { evidence_.log_weight[i] = -kNeverSticks; }
  void Release(int i, double log_weight) { evidence_.log_weight[i] = log_weight; }
  // How many are in that could be out: of the others, and of those withheld.
  int chosen() const { return chosen_; }
  void SetWithheldChosen(int count) {
    version_ += std::exchange(withheld_chosen_, count) != count ? 1 : 0;
  }

  // Carries out a move that the collapsed odds have drawn, unless the correction refuses it.
  // Either coordinate may be kNobody. `counted` is the share of it that `tally` has counted on.
  absl::Status Change(int leaving, int joining, double counted, Tally& tally, int64_t& budget);
  // For whole terms. The log of the ratio by which their change would multiply the mass that the
  // moves keep, which is minus infinity if it leaves none.
  double Weigh(std::span<const int> leaving, std::span<const int> joining, int64_t& budget);
  // While this stays the same, so does what Weigh gives. It is not saved.
  int64_t version() const { return version_; }
  // As Change, for the last that was weighed.
  void ChangeTerms(double counted, Tally& tally, int64_t& budget);
  // Offers the log of the slab's unknown scale this step.
  void StepSlabScale(double step);

  // For a Schur complement of i that cannot be right. It has the matrix swept afresh, and fails if
  // that has just been done.
  absl::Status Doubt(int i);
  // Whether the matrix is being swept afresh. No move may look at it until CatchUp has finished.
  bool stale() const { return !to_add_.empty(); }

  // These are for whoever runs the sweeps, which count from 0 in each step.
  void Read(const State& state);
  void BeginSweep(int64_t sweep, int64_t& budget);
  // Works on a stale model, until it is no longer so or the budget runs out.
  absl::Status CatchUp(int64_t& budget);
  // Draws the coefficients, if the view is exact.
  void Draw(int64_t& budget);
  void Write(State& state) const;
  const BlockView& block() const { return block_; }
  void Transfer(Archive& archive);

 private:
  const Spikes& spikes() const { return context_.target.spikes; }
  bool Sticks(int i) const { return log_weights_[i] != kNeverSticks; }
  int Count(int i) const { return spikes().Counts(block_.coordinates[i]) ? 1 : 0; }
  // After i has joined or left. If it is tied, this makes its flip impossible, on the side that it
  // now is.
  void Pin(int i);
  void SetHyperparameters(const Hyperparameters& hyper);
  // Makes the weights' factors reach a model with `count` chosen, and one more.
  void ExtendFactors(int count);
  // What is left of the response's sum of squares, with free noise.
  double Squares() const;
  void Reset();
  void SweepAfresh();
  bool WouldBeSingular(int leaving, int joining) const;
  bool TermsWouldBeSingular();
  absl::Status TooCollinear(int i) const;
  absl::Status Add(int i, int64_t& budget);
  void Drop(int i, int64_t& budget);

  const BlockView block_;
  const SamplerContext context_;
  const double most_active_;
  std::vector<double> x_;
  Hyperparameters hyper_;
  SweptQuadratic swept_;
  Evidence evidence_;
  std::vector<double> log_weights_;  // As in the evidence, before any is pinned or withheld.
  std::optional<Correction> correction_;
  int chosen_ = 0;
  int withheld_chosen_ = 0;
  bool described_ = false;  // Whether the matrix has been filled in.
  bool fresh_ = false;      // Whether nothing has been dropped, or added by a move, since.
  double most_drift_ = 0;
  std::vector<int> to_add_;

  std::vector<double> log_factors_;  // Of the weights, from the size -1 on.
  SparsePoint point_;
  SetChange change_;
  int64_t version_ = 0;
};

}  // namespace sticky
