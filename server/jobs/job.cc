// What requests do to a job. rounds.cc has what its workers do.
#include "server/jobs/job.h"

#include <algorithm>
#include <utility>

#include "google/protobuf/util/time_util.h"
#include "server/base/log.h"
#include "server/convert/job.h"
#include "server/jobs/time_limit.h"

namespace sticky {
namespace {

// The rule by which `job` would carry on.
absl::StatusOr<v1::StopRule> ExtendedRule(const v1::Job& job, double step_length,
                                          v1::StopRule stop) {
  stop.DiscardUnknownFields();
  if (stop.ByteSizeLong() == 0) {
    if (job.state() == v1::Job::SUCCEEDED) {
      return Invalid("the job has met its stopping rule; give a new mcse, clock or seconds");
    }
    return job.spec().stop();
  }
  STICKY_RETURN_IF_ERROR(CheckStopRule(stop));
  const v1::Progress& progress = job.progress();
  const double least =
      std::max(progress.clock(), progress.warmup_clock() + kFewestSteps * step_length);
  if (stop.has_clock() && stop.clock() <= least) {
    return Invalid("stop.clock is ", stop.clock(), "; it is a total, and must be above ", least);
  }
  if (stop.has_seconds() && stop.seconds() <= progress.elapsed_seconds()) {
    return Invalid("stop.seconds is ", stop.seconds(), "; it is a total, and must be above ",
                   progress.elapsed_seconds());
  }
  return stop;
}

}  // namespace

Job::Job(JobRecord record, std::shared_ptr<const Model> model, Resources& resources)
    : model_(std::move(model)),
      resources_(resources),
      record_(std::move(record)),
      keeper_(resources, record_),
      memory_(resources.memory),
      place_(resources.jobs) {
  Release();
  Publish();
  if (keeper_.durable()) published_ = keeper_.LastSaved();
}

absl::StatusOr<std::shared_ptr<Job>> Job::Submit(int64_t number, const std::string& id,
                                                 const std::string& owner,
                                                 const v1::SubmitJobRequest& request,
                                                 std::shared_ptr<const Model> model,
                                                 Resources& resources) {
  STICKY_ASSIGN_OR_RETURN(target, model->Prepared());
  JobRecord record;
  record.number = number;
  record.request = request;
  v1::Job& description = record.job;
  *description.mutable_spec() = request.spec();
  STICKY_ASSIGN_OR_RETURN(plan, PlanWithinTimeLimit(target, *description.mutable_spec()));
  const int chains = description.spec().chains();
  STICKY_RETURN_IF_ERROR(CheckLimit("chains", chains, "--max-chains", resources.limits.chains));
  description.set_id(id);
  description.set_owner(owner);
  description.set_model_id(request.model_id());
  description.set_state(v1::Job::QUEUED);
  *description.mutable_create_time() = google::protobuf::util::TimeUtil::GetCurrentTime();
  *description.mutable_warnings() = model->description().warnings();
  description.mutable_progress()->set_warmup_clock(plan.TimeAt(plan.warmup_steps));
  record.step_length = plan.step_length;
  record.warmup_steps = plan.warmup_steps;
  record.skeletons.resize(chains);

  auto job = std::make_shared<Job>(std::move(record), std::move(model), resources);
  STICKY_RETURN_IF_ERROR(job->Admit(std::move(plan), /*within_limits=*/true));
  STICKY_RETURN_IF_ERROR(job->keeper_.Create(job->record_));
  Log(Level::kInfo, "job_submitted",
      {{"job", id}, {"owner", owner}, {"model", request.model_id()}, {"chains", int64_t{chains}}});
  job->SubmitStage(&Job::Resume);
  return job;
}

void Job::Recover() {
  if (HasStopped(record_.job)) return;
  place_.Force(1);
  if (record_.cancel_requested) Interrupt(Interruption::kCancel);
  Log(Level::kInfo, "job_resumed",
      {{"job", record_.job.id()}, {"clock", record_.job.progress().clock()}});
  resources_.loading.Run([self = shared_from_this()] { self->BetweenRounds(&Job::Reopen); });
}

std::shared_ptr<Job> Job::OfShards(Merged merged, Resources& resources) {
  auto job = std::make_shared<Job>(std::move(merged.record), std::move(merged.model), resources);
  job->Publish(std::move(merged.summary), std::move(merged.draws));
  return job;
}

// Takes the job's place and memory, and makes a run whose chains have not started.
absl::Status Job::Admit(Plan plan, bool within_limits) {
  const v1::JobSpec& spec = record_.job.spec();
  run_.emplace(std::move(plan), spec);
  const double bytes =
      run_->MostBytes() + (keeper_.durable() ? 0 : static_cast<double>(spec.skeleton_bytes()));
  if (!within_limits) {
    place_.Force(1);
    memory_.Force(bytes);
    return absl::OkStatus();
  }
  STICKY_RETURN_IF_ERROR(place_.Set(1));
  return memory_.Set(bytes);
}

absl::Status Job::Replan(bool within_limits) {
  STICKY_ASSIGN_OR_RETURN(target, model_->Prepared(within_limits));
  STICKY_ASSIGN_OR_RETURN(plan, PlanAgain(target, record_));
  return Admit(std::move(plan), within_limits);
}

void Job::Interrupt(Interruption why) {
  Interruption seen = interruption_;
  while (seen < why && !interruption_.compare_exchange_weak(seen, why)) {
  }
  resources_.scheduler.Hurry(share_);
}

absl::Status Job::Cancel() {
  const absl::MutexLock lock(&control_);
  const std::shared_ptr<const Snapshot> last = snapshot();
  if (HasStopped(last->job)) return absl::OkStatus();
  // It stops even if the request cannot be stored.
  absl::Status saved = keeper_.SaveCancelRequest(last->job.id());
  Interrupt(Interruption::kCancel);
  return saved;
}

void Job::Suspend() { Interrupt(Interruption::kSuspend); }

absl::Status Job::Delete() {
  const absl::MutexLock lock(&control_);
  STICKY_RETURN_IF_ERROR(keeper_.Delete(snapshot()->job.id()));
  Interrupt(Interruption::kDelete);
  return absl::OkStatus();
}

absl::Status Job::Extend(const v1::StopRule& stop) {
  const absl::MutexLock lock(&control_);
  const v1::Job before = snapshot()->job;
  if (!HasStopped(before) || (!run_ && !keeper_.durable())) {
    return absl::FailedPreconditionError(absl::StrCat(
        before.id(), " is ", v1::Job::State_Name(before.state()),
        HasStopped(before) ? ", and with no data folder it has no checkpoint to go back to"
                           : "; only a job that has stopped can be extended"));
  }
  STICKY_ASSIGN_OR_RETURN(rule, ExtendedRule(before, record_.step_length, stop));
  STICKY_RETURN_IF_ERROR(keeper_.VerifyCheckpoint());
  v1::Job& job = record_.job;
  *job.mutable_spec()->mutable_stop() = rule;
  job.set_state(v1::Job::RUNNING);
  job.clear_stop_reason();
  job.clear_error();
  job.clear_converged();
  job.mutable_progress()->clear_fraction_done();
  *job.mutable_warnings() = model_->description().warnings();
  absl::Status status = keeper_.durable() ? Replan(/*within_limits=*/true) : place_.Set(1);
  if (status.ok() && run_->HasShortSteps()) {
    v1::Warning& warning = *job.add_warnings();
    warning.set_code(v1::Warning::SHORT_FIRST_CLOCK);
    warning.set_message(
        "the job keeps the fine time grid and short warm-up of its first clock; a new job would go "
        "faster");
  }
  if (status.ok()) status = keeper_.SaveRow(record_);
  if (!status.ok()) {
    job = before;
    Release();
    return status;
  }
  run_->ChangeStopRule(rule);
  interruption_ = Interruption::kNone;
  Log(Level::kInfo, "job_extended", {{"job", job.id()}});
  Publish();
  SubmitStage(&Job::Resume);
  return absl::OkStatus();
}

std::shared_ptr<const Snapshot> Job::snapshot() const {
  const absl::MutexLock lock(&mutex_);
  return snapshot_;
}

absl::Time Job::StopTime() const {
  const absl::MutexLock lock(&mutex_);
  return HasStopped(snapshot_->job) ? published_ : absl::InfiniteFuture();
}

absl::StatusOr<std::shared_ptr<const Snapshot>> Job::SnapshotWithResults() const {
  std::shared_ptr<const Snapshot> last = snapshot();
  const auto failed = [&last] { return last->job.state() == v1::Job::FAILED; };
  const auto on_disk = [&] { return failed() ? keeper_.HasResults() : HasResults(last->job); };
  if (last->summary || !on_disk()) return last;
  const absl::MutexLock lock(&control_);
  last = snapshot();
  if (!on_disk()) return last;
  if (auto shared = loaded_.lock(); shared && shared->version == last->version) return shared;
  auto full = std::make_shared<Snapshot>(*last);
  STICKY_RETURN_IF_ERROR(keeper_.LoadResults(*full));
  if (failed()) {
    v1::Warning& warning = *full->job.add_warnings();
    warning.set_code(v1::Warning::EARLIER_RESULT);
    warning.set_message("this is the result from before the job was extended, which failed");
  }
  loaded_ = full;
  return full;
}

absl::StatusOr<std::shared_ptr<const Snapshot>> Job::FinalSnapshot() const {
  STICKY_ASSIGN_OR_RETURN(snapshot, SnapshotWithResults());
  const v1::Job& description = snapshot->job;
  if (HasResults(description)) return snapshot;
  std::string reason = " is still running; wait for it, or cancel it";
  if (description.state() == v1::Job::FAILED) reason = " failed: " + description.error();
  if (description.state() == v1::Job::CANCELLED) {
    reason = " was cancelled before it had any estimates";
  }
  return absl::FailedPreconditionError("job " + description.id() + reason);
}

}  // namespace sticky
