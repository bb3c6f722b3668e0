#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "server/jobs/keeper.h"
#include "server/jobs/merge.h"
#include "server/models/model.h"

namespace sticky {

// A job's life on the scheduler. Thread-safe.
//
// While it is active, exactly one round is under way. Each chain's slice submits the next slice,
// and the last chain to finish the round ends it and begins another, or stops the job.
//
// With a data folder, a job that has stopped keeps only its description in memory.
class Job : public std::enable_shared_from_this<Job> {
 public:
  // Checks the request against the limits, stores the job, and starts it.
  static absl::StatusOr<std::shared_ptr<Job>> Submit(int64_t number, const std::string& id,
                                                     const std::string& owner,
                                                     const v1::SubmitJobRequest& request,
                                                     std::shared_ptr<const Model> model,
                                                     Resources& resources);
  // It has results, but no chains to extend. The server must have no data folder.
  static std::shared_ptr<Job> OfShards(Merged merged, Resources& resources);

  Job(JobRecord record, std::shared_ptr<const Model> model, Resources& resources);

  // For a job that an earlier server left, once. If it had not stopped, it carries on.
  void Recover();
  absl::Status Cancel();
  absl::Status Extend(const v1::StopRule& stop);
  absl::Status Delete();
  // Takes a checkpoint and stands still, to carry on under the next server.
  void Suspend();

  std::shared_ptr<const Snapshot> snapshot() const;
  // As snapshot(), with the summary and draws of a job that has results. It may read the disk.
  // If an extension failed, it is the job as it was before.
  absl::StatusOr<std::shared_ptr<const Snapshot>> SnapshotWithResults() const;
  // As that, or FAILED_PRECONDITION with the reason why it has no results.
  absl::StatusOr<std::shared_ptr<const Snapshot>> FinalSnapshot() const;
  const v1::SubmitJobRequest& request() const { return record_.request; }
  // When it stopped, or the infinite future if it has not.
  absl::Time StopTime() const;
  Quota& memory() const { return resources_.memory; }
  const std::shared_ptr<const Model>& model() const { return model_; }
  const SkeletonLog& skeleton(int chain) const { return keeper_.skeleton(chain); }

 private:
  // A later one overrides an earlier one.
  enum class Interruption : uint8_t { kNone, kSuspend, kCancel, kFailure, kDelete };

  double Elapsed() const { return elapsed_before_ + watch_.Seconds(); }
  absl::Status Admit(Plan plan, bool within_limits);
  absl::Status Replan(bool within_limits);
  void Interrupt(Interruption why);
  void Fail(const absl::Status& error);

  using Stage = absl::Status (Job::*)();
  // Runs a stage between rounds. If it fails or throws, so does the job.
  void BetweenRounds(Stage stage);
  // The same, later, for a stage that uses any data folder.
  void SubmitStage(Stage stage);
  absl::Status Reopen();
  absl::Status Resume();
  absl::Status EndRound();
  absl::Status Continue();
  absl::Status Checkpoint();
  absl::Status CheckpointAndRun();
  void RunRound();
  void SubmitSlice(int chain);
  void RunSlice(int chain);
  absl::Status Stop();
  void StopFailed();
  void Release();
  void Publish(std::shared_ptr<const Summary> summary = nullptr, std::vector<Draws> draws = {});

  const std::shared_ptr<const Model> model_;
  Resources& resources_;
  const std::shared_ptr<Scheduler::Share> share_ = std::make_shared<Scheduler::Share>();
  std::atomic<int> chains_in_round_ = 0;
  std::atomic<Interruption> interruption_ = Interruption::kNone;

  // These belong to whoever ends the round, or, once it has stopped, to whoever holds control_.
  JobRecord record_;
  Keeper keeper_;
  Hold memory_;
  Hold place_;  // Among the unfinished jobs.
  std::optional<Run> run_;
  std::optional<v1::Progress> saved_progress_;  // What a failure falls back to.
  Stopwatch watch_;
  double elapsed_before_ = 0;
  double next_update_ = 0;
  int64_t events_counted_ = 0;

  // Held while the job changes between active and stopped.
  mutable absl::Mutex control_ ABSL_ACQUIRED_BEFORE(mutex_);
  mutable std::weak_ptr<const Snapshot> loaded_ ABSL_GUARDED_BY(control_);
  mutable absl::Mutex mutex_;
  absl::Time published_ ABSL_GUARDED_BY(mutex_);
  absl::Status error_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Snapshot> snapshot_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sticky
