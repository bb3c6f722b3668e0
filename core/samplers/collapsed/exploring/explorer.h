// The two moves between sub-models that sweeps seldom join. docs/modes.md has their mathematics.
#pragma once

#include <vector>

#include "core/samplers/collapsed/exploring/catalogue.h"
#include "core/samplers/collapsed/exploring/ladder.h"
#include "core/samplers/collapsed/exploring/pilot.h"
#include "core/samplers/collapsed/sweeper.h"

namespace sticky {

// After some sweeps it offers a sub-model from the catalogue, and after some it makes an excursion
// up the ladder. It does neither until the chain needs it. It goes by the target's coordinates, so
// it may serve a new block in each step.
class Explorer {
 public:
  static double MostBytes(double dimension, const SamplerTuning& tuning);
  explicit Explorer(const SamplerContext& context);

  // As Sweeper::Sweep, with its own moves after it.
  absl::StatusOr<bool> Sweep(Sweeper& sweeper, Tally& tally, int64_t& allowance);
  // Its work is in rough nanoseconds.
  void EndStep(const SubModel& model, const Tally& tally, double sweeps, double work);
  void EndWarmup() { pilot_.EndWarmup(); }

  // As in Sampler.
  int64_t FewestSweeps() const { return pilot_.sweeps(); }
  bool JoinsModes() const { return joins_modes_; }
  void Transfer(Archive& archive);

 private:
  // In the order of the scheduler's moves.
  enum Stage : uint8_t { kSweep, kCatalogue, kExcursion, kEnd };

  absl::StatusOr<bool> RunStage(Sweeper& sweeper, Turn& turn);
  absl::Status OfferListed(SubModel& model, Turn& turn);
  absl::StatusOr<bool> Climb(Sweeper& sweeper, Turn& turn);
  void Schedule();
  // These two leave the members, and the change to a sub-model, in the lists below.
  void Note(SubModel& model, double log_mass, int64_t& allowance);
  double LogOddsOf(std::span<const int> members, SubModel& model, int64_t& allowance);

  const SamplerContext context_;
  Pilot pilot_;
  Catalogue catalogue_;
  Ladder ladder_;
  MoveScheduler scheduler_;
  double heat_ = 0;  // What tempering is worth. It is 0 until the chain is first found slow.
  uint64_t heated_sweeps_ = 0;
  bool seeded_ = false;  // With the known modes.
  bool joins_modes_ = false;
  // Where the sweep stands.
  size_t stage_ = kSweep;
  bool begun_ = false;
  bool at_top_ = false;  // Whether the excursion has been.

  std::optional<Tally> unused_;  // Hot sweeps estimate nothing.
  std::vector<int> members_;
  std::vector<int> leaving_;
  std::vector<int> joining_;
};

}  // namespace sticky
