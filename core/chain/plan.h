#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "core/estimators/summary.h"
#include "core/samplers/kernels.h"

namespace sticky {

enum class Speeds : uint8_t { kScaled, kUnit };

// What a user asks for. Unset fields take the best choice for the target.
struct SamplingOptions {
  SamplerKind sampler = SamplerKind::kZigZag;
  Speeds speeds = Speeds::kScaled;
  Sticking sticking = Sticking::kFixed;
  std::optional<double> sticking_probability;
  std::optional<double> refresh_rate;
  std::optional<double> refresh_persistence;
  std::optional<Estimator> estimator;
  std::optional<bool> jumps = false;
  std::optional<bool> subsampling;
  uint64_t seed = 0;
  // If set, a step ends exactly at this process time.
  std::optional<double> clock;
  // The cap on each chain's skeleton.
  int64_t recorded_events = 0;
  SamplerTuning tuning = {};
  SearchTuning search = {};
};

// What the searches have found: see searches.h.
struct KnownModes {
  void Transfer(Archive& archive) {
    archive(modes, starts);
    TransferCopies(modes, archive);
  }

  std::vector<Mode> modes;   // One of each basin, the heaviest first.
  std::vector<Mode> starts;  // Chains take them in turn. With none, each makes a guess.
};

// All that the chains of a job share. It depends on the target, the options and the number of
// searches alone, never on the clock on the wall.
//
// Chains move in steps of equal process time. The estimators look at a chain, at a cost of O(d) or
// more, only between steps, so a step is made long enough to keep that a bounded share of the work.
struct Plan {
  SummaryContext summary_context() const {
    return {.target = *target,
            .pure_flow = !HasSweeps(),
            .conditional = estimator == Estimator::kConditional,
            .speed = speed,
            .step_length = step_length};
  }
  bool HasSweeps() const { return kernel.flow == Flow::kSweeps || kernel.jumps; }
  double TimeAt(int64_t step) const { return static_cast<double>(step) * step_length; }
  // The first step that ends at or after `clock`.
  int64_t StepAt(double clock) const;
  // Between refreshments a flow can keep to one orbit, where its errors look small but mean
  // nothing. This says whether so many steps hold enough of them, if the sampler depends on them.
  bool IsRefreshedBy(int64_t steps) const;

  std::shared_ptr<const Target> target;
  SamplingOptions options;
  SpeedOf speed;
  Kernel kernel;
  Estimator estimator = Estimator::kTime;
  StickingRule sticking = {};
  Refreshment refreshment = {};
  double step_length = 0;
  double best_step_length = 0;  // A short clock makes the steps shorter than this.
  int64_t warmup_steps = 0;
  // In rough nanoseconds: a step of the best length, and the estimators' part of it.
  double step_cost = 0;
  double estimating_cost = 0;
  KnownModes known = {};  // The target's own, until the chains' searches are pooled.
};

absl::StatusOr<Plan> MakePlan(std::shared_ptr<const Target> target, const SamplingOptions& options);

}  // namespace sticky
