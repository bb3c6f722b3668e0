#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/samplers/collapsed/block_prior.h"
#include "core/samplers/collapsed/correction.h"
#include "core/samplers/collapsed/pivots.h"

namespace sticky {

// What a move adds to and takes from in its turn.
struct Turn {
  Tally& tally;
  MoveCount& count;
  int64_t& allowance;
  int64_t period;  // The sweeps from this turn to its next.
};

// Which coordinates of a block are in, with their coefficients integrated out. It joins the matrix,
// the prior and any correction into the odds that the moves read, and the one way to change it.
// Indices count within the block.
class SubModel {
 public:
  SubModel(BlockView block, const SamplerContext& context, const State& start);
  SubModel(const SubModel&) = delete;
  SubModel& operator=(const SubModel&) = delete;

  int size() const { return static_cast<int>(x_.size()); }
  const SamplerContext& context() const { return context_; }
  const BlockView& block() const { return block_; }
  Pivots& pivots() { return pivots_; }
  const SweptQuadratic& swept() const { return pivots_.swept(); }
  BlockPrior& prior() { return prior_; }
  // Null if the view is exact. The coefficients are then stale between draws.
  Correction* correction() { return correction_ ? &*correction_ : nullptr; }
  std::vector<double>& coefficients() { return x_; }

  // The moves keep the posterior masses, and any exp(-remainder), raised to this.
  double inverse_temperature() const { return inverse_temperature_; }
  const Hyperparameters& hyper() const { return hyper_; }
  // Unless the first is 1, no more than so many coordinates may then be in.
  void Heat(double inverse_temperature, double most_active);
  // Moves the log of the slab's unknown scale there, if the log-mass is then above `floor`.
  bool OfferSlabScale(double log_scale, double floor);
  void SetWithheldSize(int size) { version_ += prior_.SetWithheldSize(size) ? 1 : 0; }
  // While this stays the same, so do the odds.
  int64_t version() const { return version_ + pivots_.version(); }

  // For the odds of single coordinates, until the next change.
  Evidence evidence();
  // The log of the ratio by which a change would multiply the mass that the moves keep, which is
  // minus infinity if it leaves none.
  double LogOdds(std::span<const int> leaving, std::span<const int> joining, int64_t& allowance);
  // The log of its posterior mass, up to a constant.
  double LogMass();
  // False if it depends on anything that is redrawn.
  bool HasFixedMasses() const;

  // Carries out a move that the collapsed odds have drawn, and counts it as accepted, unless the
  // slab or the correction refuses it. `counted` is the share of it that the tally has counted on.
  absl::Status Change(std::span<const int> leaving, std::span<const int> joining, double counted,
                      Turn& turn);

  // Notes where it stands, and goes back there. Nothing may be redrawn in between.
  void Mark();
  void ReturnToMark(int64_t& allowance);

  // These are for whoever runs the sweeps. A step starts with a Redraw that is `first`, which takes
  // up any state that has been read, and ends with Draw and Write.
  void Read(const State& state);
  void Redraw(bool first, int64_t& allowance);
  // Draws the coefficients, if the view is exact.
  void Draw(int64_t& allowance);
  void Write(State& state) const;
  void Transfer(Archive& archive);

 private:
  const Spikes& spikes() const { return context_.target.spikes; }

  const BlockView block_;
  const SamplerContext context_;
  std::vector<double> x_;
  Hyperparameters hyper_;
  Marginal marginal_;
  double inverse_temperature_ = 1;
  double most_active_ = kNeverSticks;
  Pivots pivots_;
  BlockPrior prior_;
  std::optional<Correction> correction_;
  int64_t version_ = 0;
  // What evidence() last found, and at which version.
  SizeTerms size_terms_{};
  int64_t sized_version_ = -1;
  SparsePoint point_;
  SparsePoint mark_;
  Hyperparameters marked_hyper_;
};

}  // namespace sticky
