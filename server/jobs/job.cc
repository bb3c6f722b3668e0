#include "server/jobs/job.h"

#include <algorithm>
#include <utility>

#include "server/convert/job.h"
#include "server/jobs/guarded.h"
#include "server/jobs/warnings.h"

namespace sticky {
namespace {

constexpr double kUpdateSeconds = 0.1;
// Updates wait this many times as long as the last one took, which bounds their share.
constexpr double kUpdateSpacing = 20;

}  // namespace

Job::Job(v1::Job description, std::shared_ptr<const PreparedModel> model, Plan plan,
         Scheduler& scheduler)
    : model_(std::move(model)),
      scheduler_(scheduler),
      step_length_(plan.step_length),
      skeletons_(description.spec().chains()),
      description_(std::move(description)) {
  run_.emplace(std::move(plan), description_.spec().chains(), description_.spec().stop());
  description_.set_state(v1::Job::QUEUED);
  *description_.mutable_warnings() = model_->description.warnings();
  run_->Describe(0, description_);
  Publish(nullptr, {});
}

std::shared_ptr<const Snapshot> Job::snapshot() const {
  const absl::MutexLock lock(&mutex_);
  return snapshot_;
}

void Job::Start() {
  scheduler_.Submit(share_, [self = shared_from_this()] { self->Resume(); });
}

void Job::Cancel() {
  const absl::MutexLock lock(&control_);
  if (HasStopped(snapshot()->job)) return;
  interrupted_ = true;
  scheduler_.Hurry(share_);
}

absl::Status Job::Extend(const v1::StopRule& stop) {
  const absl::MutexLock lock(&control_);
  const std::shared_ptr<const Snapshot> last = snapshot();
  if (last->job.state() != v1::Job::SUCCEEDED && last->job.state() != v1::Job::CANCELLED) {
    return absl::FailedPreconditionError(
        absl::StrCat("job ", last->job.id(), " is ", v1::Job::State_Name(last->job.state()),
                     "; only one that succeeded or was cancelled can be extended"));
  }
  const bool given = stop.has_mcse() || stop.has_clock() || stop.has_seconds();
  v1::StopRule rule = given ? stop : description_.spec().stop();
  rule.DiscardUnknownFields();
  if (!given && last->job.state() == v1::Job::SUCCEEDED) {
    return Invalid("the job has met its stopping rule; give a new mcse, clock or seconds");
  }
  STICKY_RETURN_IF_ERROR(CheckStopRule(rule));
  if (rule.has_seconds() && rule.seconds() <= elapsed_before_) {
    return Invalid("stop.seconds is ", rule.seconds(), "; it is a total, and must be above ",
                   elapsed_before_);
  }
  STICKY_RETURN_IF_ERROR(run_->ChangeStopRule(rule));
  *description_.mutable_spec()->mutable_stop() = rule;
  description_.set_state(v1::Job::RUNNING);
  description_.clear_stop_reason();
  *description_.mutable_warnings() = model_->description.warnings();
  run_->Describe(elapsed_before_, description_);
  interrupted_ = false;
  Publish(last->summary, {});
  Start();
  return absl::OkStatus();
}

void Job::Resume() {
  watch_ = {};
  description_.set_state(v1::Job::RUNNING);
  Publish(snapshot()->summary, {});
  BeginRound();
}

void Job::BeginRound() {
  run_->BeginRound(Elapsed());
  const int chains = static_cast<int>(skeletons_.size());
  chains_in_round_ = chains;
  for (int chain = 0; chain < chains; ++chain) SubmitSlice(chain);
}

void Job::SubmitSlice(int chain) {
  scheduler_.Submit(share_, [self = shared_from_this(), chain] { self->RunSlice(chain); });
}

void Job::RunSlice(int chain) {
  if (!interrupted_ && !run_->OutOfTime(Elapsed())) {
    const absl::StatusOr<bool> done = Guarded([&] {
      absl::StatusOr<bool> result = run_->AdvanceChain(chain);
      skeletons_[chain].Append(run_->TakeSkeleton(chain));
      return result;
    });
    if (!done.ok()) {
      Fail({done.status().code(), absl::StrCat("chain ", chain, ": ", done.status().message())});
    } else if (!*done) {
      SubmitSlice(chain);
      return;
    }
  }
  if (--chains_in_round_ > 0) return;
  const absl::Status ended = Guarded([this] {
    EndRound();
    return absl::OkStatus();
  });
  if (!ended.ok()) {
    Fail(ended);
    Stop(std::nullopt);
  }
}

void Job::EndRound() {
  const Stopwatch cost;
  const std::optional<v1::Job::StopReason> reason = run_->EndRound(Elapsed());
  if (reason || interrupted_) {
    Stop(reason);
    return;
  }
  if (Elapsed() >= next_update_) {
    run_->Describe(Elapsed(), description_);
    Publish(run_->Summarize(), {});
    next_update_ = Elapsed() + std::max(kUpdateSeconds, kUpdateSpacing * cost.Seconds());
  }
  BeginRound();
}

void Job::Fail(const absl::Status& error) {
  const absl::MutexLock lock(&mutex_);
  error_.Update(error);
  interrupted_ = true;
}

void Job::Stop(std::optional<v1::Job::StopReason> reason) {
  const absl::MutexLock control(&control_);
  elapsed_before_ = Elapsed();
  absl::Status error;
  {
    const absl::MutexLock lock(&mutex_);
    error = error_;
  }
  if (error.ok() && reason && !run_->Summarize()) {
    error = absl::DeadlineExceededError(
        "the time ran out before there were any estimates; allow more seconds");
  }
  if (!error.ok()) {
    description_.set_state(v1::Job::FAILED);
    description_.set_error(std::string(error.message()));
    description_.set_converged(false);
    run_.reset();
    Publish(nullptr, {});
    return;
  }
  run_->Describe(elapsed_before_, description_);
  description_.set_state(reason ? v1::Job::SUCCEEDED : v1::Job::CANCELLED);
  if (reason) {
    description_.set_stop_reason(*reason);
    description_.mutable_progress()->set_fraction_done(1);
  }
  std::shared_ptr<const Summary> summary = run_->Summarize();
  std::vector<Draws> draws;
  if (summary) {
    draws = run_->CopyDraws();
    AddWarnings(*model_->target, *summary, draws, description_);
  }
  Publish(std::move(summary), std::move(draws));
}

void Job::Publish(std::shared_ptr<const Summary> summary, std::vector<Draws> draws) {
  auto next = std::make_shared<Snapshot>(Snapshot{.job = description_,
                                                  .summary = std::move(summary),
                                                  .draws = std::move(draws),
                                                  .step_length = step_length_});
  const absl::MutexLock lock(&mutex_);
  next->version = snapshot_ ? snapshot_->version + 1 : 1;
  snapshot_ = std::move(next);
}

}  // namespace sticky
