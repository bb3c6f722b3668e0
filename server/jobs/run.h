#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/chain/chain.h"
#include "core/chain/glimpse.h"
#include "core/chain/outlook.h"
#include "core/chain/searches.h"
#include "server/base/stopwatch.h"
#include "sticky/v1/job.pb.h"

namespace sticky {

// The chains of a job, and the rule that stops them.
//
// In the first round the chains search for modes, and at its end their findings are pooled. They
// then run in rounds, each to a step that they share. The wall clock sets the length of a round,
// but none passes the end of a batch, and only there is the MCSE tested. So the answer does not
// depend on the rounds.
//
// Within a round, different chains may be advanced at once. Every other call needs all of them
// idle.
class Run {
 public:
  Run(Plan plan, const v1::JobSpec& spec);

  const Target& target() const { return *plan_.target; }
  // Takes over the chains of another shard. They can then be summarised, but not run or saved.
  void Absorb(std::unique_ptr<Run> other);
  // Whether the chains have estimates, and are alike enough in length to share their batches.
  bool CanPool() const;

  void ChangeStopRule(const v1::StopRule& stop);
  double WantedMcse() const;
  // Saves or loads the chains.
  void Transfer(Archive& archive);

  // `elapsed` is the job's wall-clock time so far. Returns true if that cut the warm-up short,
  // which a restart could not repeat.
  bool BeginRound(double elapsed);
  // Runs a chain for one short slice, or for one search as long as that is `wanted`. True if it has
  // finished the round.
  absl::StatusOr<bool> AdvanceChain(int number, double elapsed,
                                    const std::function<bool()>& wanted = nullptr);
  SkeletonPiece TakeSkeleton(int number);
  // Whether the chain should give up its round. The first always starts, so that there is a state.
  bool OutOfTime(int number, double elapsed) const;
  void EndRound();
  // Says why the job is done, if it is.
  std::optional<v1::Job::StopReason> Verdict(double elapsed);

  // Before the last summary, which is then audited even if it could not be converged.
  void Conclude();
  // For a job whose time is up with no summary. Until its rule changes, the summary and the draws
  // are those of the chains' present states.
  void SettleForGlimpse();
  bool HasOnlyGlimpse() const { return glimpse_ != nullptr; }

  // Null until every chain is some way past the warm-up.
  std::shared_ptr<const Summary> Summarize();
  // These three need a summary, and Foresee more than a glimpse.
  std::vector<Warning> Diagnose();
  Outlook Foresee();
  std::vector<Draws> CopyDraws() const;
  double CpuSeconds() const;
  // Whether the estimators take most of the time, because the first clock was short.
  bool HasShortSteps() const { return plan_.step_length < plan_.best_step_length / 4; }
  // Whether the chains make no jumps, although they could.
  bool LeftOutJumps() const;
  // The most memory that the chains and their summaries take, without the skeletons.
  double MostBytes() const;
  // Sets the job's progress, work and convergence.
  void Describe(double elapsed, v1::Job& job);

 private:
  struct Slot {
    int64_t steps() const { return chain ? chain->steps() : 0; }

    std::unique_ptr<Chain> chain;  // Made in its first slice.
    double cpu_seconds = 0;
  };

  std::vector<const Chain*> AllChains() const;
  std::vector<const Averages*> AllAverages() const;
  bool Search(int number, double elapsed, const std::function<bool()>& wanted);
  bool SearchIsOverdue(double elapsed) const;
  bool TimeIsUp(double elapsed) const;
  bool WarmupIsOverdue(double elapsed) const;
  int64_t FewestSteps() const;
  int64_t MostSteps() const;
  int64_t FinalStep() const;
  int64_t FewestStepsToStop() const;
  int64_t BatchEndAfter(int64_t steps) const;

  Plan plan_;
  std::optional<Searches> searches_;  // Until they are pooled.
  v1::StopRule stop_;
  const int first_chain_;
  std::vector<std::unique_ptr<Run>> absorbed_;  // Their chains refer to their plans.
  std::vector<Slot> slots_;
  int64_t warmup_steps_;

  bool searching_ = false;  // In this round.
  bool concluded_ = false;
  int64_t round_length_ = 1;
  int64_t round_end_ = 0;
  bool has_estimates_ = false;
  Stopwatch round_watch_;
  double cpu_before_round_ = 0;
  std::shared_ptr<const Summary> summary_;  // Of the chains as they stand, if not null.
  std::shared_ptr<const Glimpse> glimpse_;
};

}  // namespace sticky
