#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "server/convert/model.h"
#include "server/jobs/run.h"
#include "server/jobs/scheduler.h"
#include "server/jobs/skeleton_log.h"

namespace sticky {

inline bool HasStopped(const v1::Job& job) {
  return job.state() != v1::Job::QUEUED && job.state() != v1::Job::RUNNING;
}

// What readers see of a job at one moment. Immutable, so they hold it at no cost to the chains.
struct Snapshot {
  uint64_t version = 0;
  v1::Job job;
  std::shared_ptr<const Summary> summary;  // Null until there are estimates.
  std::vector<Draws> draws;                // For each chain, once it has stopped with estimates.
  double step_length = 0;
};

// A job's life on the scheduler. Thread-safe.
//
// While it has not stopped, exactly one round is under way. Each chain's slice submits the next
// slice, and the last chain to finish the round ends it and begins another, or stops the job.
class Job : public std::enable_shared_from_this<Job> {
 public:
  // `description` has the ids, the time and the completed spec.
  Job(v1::Job description, std::shared_ptr<const PreparedModel> model, Plan plan,
      Scheduler& scheduler);

  void Start();
  void Cancel();
  absl::Status Extend(const v1::StopRule& stop);

  std::shared_ptr<const Snapshot> snapshot() const;
  const PreparedModel& model() const { return *model_; }
  const SkeletonLog& skeleton(int chain) const { return skeletons_[chain]; }

 private:
  double Elapsed() const { return elapsed_before_ + watch_.Seconds(); }
  void Resume();
  void BeginRound();
  void SubmitSlice(int chain);
  void RunSlice(int chain);
  void EndRound();
  void Fail(const absl::Status& error);
  void Stop(std::optional<v1::Job::StopReason> reason);
  void Publish(std::shared_ptr<const Summary> summary, std::vector<Draws> draws);

  const std::shared_ptr<const PreparedModel> model_;
  Scheduler& scheduler_;
  const std::shared_ptr<Scheduler::Share> share_ = std::make_shared<Scheduler::Share>();
  const double step_length_;
  std::vector<SkeletonLog> skeletons_;
  std::atomic<int> chains_in_round_ = 0;
  std::atomic<bool> interrupted_ = false;

  // These belong to whoever ends the round, or, once it has stopped, to whoever holds control_.
  v1::Job description_;
  std::optional<Run> run_;
  Stopwatch watch_;
  double elapsed_before_ = 0;
  double next_update_ = 0;

  absl::Mutex control_ ABSL_ACQUIRED_BEFORE(mutex_);
  mutable absl::Mutex mutex_;
  absl::Status error_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Snapshot> snapshot_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sticky
