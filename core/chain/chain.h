#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/chain/plan.h"
#include "core/chain/recorder.h"

namespace sticky {

// One run of a sampler, with its estimators. Its path depends on the plan and its number alone: how
// the calls of Advance cut it up makes no difference. Not thread-safe.
class Chain {
 public:
  // The plan must outlive the chain. It searches for a start when it first runs. That can take a
  // while, so a `hurried` chain takes the target's typical state.
  Chain(const Plan& plan, int number, bool hurried = false);
  // With the kernel that it was saved with, it carries on exactly where it stood. With any other it
  // keeps its estimates, and drops the step under way. The new kernel starts from the saved
  // position, and first has a warm-up of its own, which takes no process time and is not recorded.
  Chain(const Plan& plan, Archive& saved);
  Chain(const Chain&) = delete;
  Chain& operator=(const Chain&) = delete;

  // Runs until `steps` steps are complete in all, and returns true; or until it has spent about
  // `allowance` nanoseconds, and returns false. After an error the chain must not be advanced
  // again.
  absl::StatusOr<bool> Advance(int64_t steps, int64_t allowance);

  // Before the plan's modes change. The chain then goes on as one does whose kernel has changed.
  void DropSampler();

  // Ends the warm-up after `steps` steps, which must be more than are complete.
  void ShortenWarmup(int64_t steps) { warmup_steps_ = steps; }

  int64_t steps() const { return steps_; }
  const State& state() const { return state_; }
  const Work& work() const { return trace_.work(); }
  // The flow's offers are its events and the reflections that thinning turned down.
  MoveCounts moves() const;
  // Null during the warm-up. These and the draws cover complete steps only.
  const Averages* averages() const { return averages_ ? &*averages_ : nullptr; }
  const Draws& draws() const { return draws_; }
  SkeletonPiece TakeSkeleton() { return recorder_.Take(); }

  // Only saves.
  void Transfer(Archive& archive);

  // The most memory that one chain of this plan takes, without its skeleton.
  static double MostBytes(const Plan& plan);

 private:
  void Start();
  void MakeSampler();
  void TransferPortable(Archive& archive);
  void TransferKernel(Archive& archive);
  void EndSettlingStep();
  void EndStep();
  void ComputeConditionals();

  const Plan& plan_;
  int64_t warmup_steps_ = 0;
  int64_t steps_ = 0;
  int64_t settling_steps_ = 0;    // What is left of a new kernel's own warm-up.
  std::optional<int> unstarted_;  // Its number, until it has searched for a start.
  Random random_;
  State state_;  // At the end of the last step, whenever no step is under way.
  Trace trace_;
  MoveCounts moves_;
  std::unique_ptr<Sampler> sampler_;  // Null until the chain next runs, if it is new.
  std::optional<Averages> averages_;
  Draws draws_;
  Recorder recorder_;
  std::vector<double> conditionals_;
  std::vector<double> curvature_;
};

}  // namespace sticky
