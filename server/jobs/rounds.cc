// What a job's workers do. job.cc has what requests do.
#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "server/base/guarded.h"
#include "server/base/log.h"
#include "server/jobs/job.h"
#include "server/jobs/warnings.h"

namespace sticky {
namespace {

constexpr double kUpdateSeconds = 0.1;
// Updates wait this many times as long as the last one took, which bounds their share.
constexpr double kUpdateSpacing = 20;
constexpr double kDescriptionBytes = 8192;
constexpr double kLogBytes = 256;

int64_t Events(const v1::Work& work) { return work.reflections() + work.freezes() + work.thaws(); }

}  // namespace

void Job::BetweenRounds(Stage stage) {
  const absl::Status status = Guarded([&] { return (this->*stage)(); });
  if (status.ok()) return;
  Fail(status);
  StopFailed();
}

void Job::SubmitStage(Stage stage) {
  const auto task = [self = shared_from_this(), stage] { self->BetweenRounds(stage); };
  if (keeper_.durable()) {
    resources_.scheduler.SubmitBlocking(task);
  } else {
    resources_.scheduler.Submit(share_, task);
  }
}

absl::Status Job::Reopen() {
  if (interruption_ == Interruption::kSuspend) return absl::OkStatus();
  STICKY_RETURN_IF_ERROR(Replan(/*within_limits=*/false));
  SubmitStage(&Job::Resume);
  return absl::OkStatus();
}

absl::Status Job::Resume() {
  if (interruption_ == Interruption::kSuspend) return absl::OkStatus();
  if (keeper_.durable()) {
    STICKY_ASSIGN_OR_RETURN(elapsed, keeper_.LoadCheckpoint(*run_));
    elapsed_before_ = elapsed;
  }
  watch_ = {};
  record_.job.set_state(v1::Job::RUNNING);
  run_->Describe(elapsed_before_, record_.job);
  saved_progress_ = record_.job.progress();
  events_counted_ = Events(record_.job.work());
  next_update_ = 0;
  return Continue();
}

absl::Status Job::EndRound() {
  run_->EndRound();
  return Continue();
}

absl::Status Job::Continue() {
  if (interruption_ >= Interruption::kFailure) return absl::AbortedError("interrupted");
  const Stopwatch cost;
  const bool stops = run_->Verdict(Elapsed()) || interruption_ == Interruption::kCancel;
  if (stops || interruption_ == Interruption::kSuspend) {
    SubmitStage(stops ? &Job::Stop : &Job::Checkpoint);
    return absl::OkStatus();
  }
  if (Elapsed() >= next_update_) {
    run_->Describe(Elapsed(), record_.job);
    Publish(run_->Summarize());
    next_update_ = Elapsed() + std::max(kUpdateSeconds, kUpdateSpacing * cost.Seconds());
  }
  if (run_->BeginRound(Elapsed()) || keeper_.CheckpointIsDue(*run_)) {
    SubmitStage(&Job::CheckpointAndRun);
  } else {
    RunRound();
  }
  return absl::OkStatus();
}

absl::Status Job::CheckpointAndRun() {
  STICKY_RETURN_IF_ERROR(Checkpoint());
  RunRound();
  return absl::OkStatus();
}

void Job::RunRound() {
  const int chains = record_.job.spec().chains();
  chains_in_round_ = chains;
  for (int chain = 0; chain < chains; ++chain) SubmitSlice(chain);
}

absl::Status Job::Checkpoint() {
  if (!keeper_.durable()) return absl::OkStatus();
  const Stopwatch cost;
  STICKY_RETURN_IF_ERROR(keeper_.SaveCheckpoint(*run_, Elapsed()));
  run_->Describe(Elapsed(), record_.job);
  saved_progress_ = record_.job.progress();
  STICKY_RETURN_IF_ERROR(keeper_.SaveRow(record_));
  Log(Level::kInfo, "checkpoint", {{"job", record_.job.id()}, {"seconds", cost.Seconds()}});
  return absl::OkStatus();
}

void Job::SubmitSlice(int chain) {
  resources_.scheduler.Submit(share_,
                              [self = shared_from_this(), chain] { self->RunSlice(chain); });
}

void Job::RunSlice(int chain) {
  if (interruption_ == Interruption::kNone && !run_->OutOfTime(chain, Elapsed())) {
    const absl::StatusOr<bool> done = Guarded([&]() -> absl::StatusOr<bool> {
      const auto wanted = [this] { return interruption_ == Interruption::kNone; };
      STICKY_ASSIGN_OR_RETURN(finished, run_->AdvanceChain(chain, Elapsed(), wanted));
      STICKY_RETURN_IF_ERROR(keeper_.skeleton(chain).Append(run_->TakeSkeleton(chain)));
      return finished;
    });
    if (!done.ok()) {
      Fail({done.status().code(), absl::StrCat("chain ", chain, ": ", done.status().message())});
    } else if (!*done) {
      SubmitSlice(chain);
      return;
    }
  }
  if (--chains_in_round_ == 0) BetweenRounds(&Job::EndRound);
}

void Job::Fail(const absl::Status& error) {
  {
    const absl::MutexLock lock(&mutex_);
    error_.Update(error);
  }
  Interrupt(Interruption::kFailure);
}

absl::Status Job::Stop() {
  const double elapsed = Elapsed();
  const std::optional<v1::Job::StopReason> reason = run_->Verdict(elapsed);
  run_->Conclude();
  if (reason && !run_->Summarize()) run_->SettleForGlimpse();
  v1::Job& job = record_.job;
  run_->Describe(elapsed, job);
  const Stopwatch cost;
  STICKY_RETURN_IF_ERROR(keeper_.SaveCheckpoint(*run_, elapsed));
  saved_progress_ = job.progress();
  std::shared_ptr<const Summary> summary = run_->Summarize();
  // This lets go of the last summary, to make room for what follows.
  if (summary) Publish(summary);
  job.set_state(reason ? v1::Job::SUCCEEDED : v1::Job::CANCELLED);
  if (reason) {
    job.set_stop_reason(*reason);
    job.mutable_progress()->set_fraction_done(1);
  }
  std::vector<Draws> draws;
  if (summary) {
    draws = run_->CopyDraws();
    AddWarnings(*run_, draws, job);
    STICKY_RETURN_IF_ERROR(keeper_.SaveResults(job, *summary, draws));
  }

  const absl::MutexLock control(&control_);
  if (interruption_ == Interruption::kDelete) return absl::AbortedError("interrupted");
  STICKY_RETURN_IF_ERROR(keeper_.SaveRow(record_));
  elapsed_before_ = elapsed;
  Log(Level::kInfo, "job_stopped",
      {{"job", job.id()},
       {"state", v1::Job::State_Name(job.state())},
       {"elapsed_seconds", elapsed},
       {"saving_seconds", cost.Seconds()}});
  Release();
  if (keeper_.durable()) {
    Publish();
  } else {
    Publish(std::move(summary), std::move(draws));
  }
  return absl::OkStatus();
}

void Job::StopFailed() {
  const absl::MutexLock control(&control_);
  v1::Job& job = record_.job;
  {
    const absl::MutexLock lock(&mutex_);
    job.set_error(std::string(std::exchange(error_, {}).message()));
  }
  job.set_state(v1::Job::FAILED);
  job.clear_stop_reason();
  job.clear_converged();
  run_.reset();
  if (interruption_ == Interruption::kDelete) {
    job.set_error("the job was deleted");
    keeper_.RemoveFiles();  // A chain may have written since.
  } else {
    Log(Level::kError, "job_failed", {{"job", job.id()}, {"error", job.error()}});
    keeper_.DropUnsaved();
    if (keeper_.durable() && saved_progress_) *job.mutable_progress() = *saved_progress_;
    // If even this fails, the next server tries the job again.
    keeper_.SaveRow(record_).IgnoreError();
  }
  Release();
  Publish();
}

// Gives back what a job does not need while it is stopped.
void Job::Release() {
  place_.Force(0);
  if (keeper_.durable()) run_.reset();
  const v1::JobSpec& spec = record_.job.spec();
  double bytes = kDescriptionBytes + kLogBytes * spec.chains() + (run_ ? run_->MostBytes() : 0);
  for (int chain = 0; chain < spec.chains() && !keeper_.durable(); ++chain) {
    bytes += static_cast<double>(keeper_.skeleton(chain).mark().size * sizeof(Event));
  }
  memory_.Force(bytes);
}

void Job::Publish(std::shared_ptr<const Summary> summary, std::vector<Draws> draws) {
  const int64_t events = Events(record_.job.work());
  if (snapshot()) resources_.events += std::max<int64_t>(events - events_counted_, 0);
  events_counted_ = events;
  auto next = std::make_shared<Snapshot>(Snapshot{.job = record_.job,
                                                  .summary = std::move(summary),
                                                  .draws = std::move(draws),
                                                  .step_length = record_.step_length});
  const absl::MutexLock lock(&mutex_);
  next->version = snapshot_ ? snapshot_->version + 1 : 1;
  snapshot_ = std::move(next);
  published_ = absl::Now();
}

}  // namespace sticky
