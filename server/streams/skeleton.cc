#include <algorithm>
#include <vector>

#include "server/jobs/job.h"
#include "server/streams/source.h"

namespace sticky {
namespace {

constexpr size_t kEventsPerBatch = kChunkBytes / sizeof(Event);

v1::SkeletonBatch::Kind ToKind(EventKind kind) {
  switch (kind) {
    case EventKind::kStart:
      return v1::SkeletonBatch::START;
    case EventKind::kReflection:
      return v1::SkeletonBatch::REFLECTION;
    case EventKind::kFreeze:
      return v1::SkeletonBatch::FREEZE;
    case EventKind::kThaw:
      return v1::SkeletonBatch::THAW;
    case EventKind::kDependent:
      return v1::SkeletonBatch::DEPENDENT;
    case EventKind::kJump:
      return v1::SkeletonBatch::JUMP;
    case EventKind::kRefreshment:
      return v1::SkeletonBatch::REFRESHMENT;
  }
  return v1::SkeletonBatch::KIND_UNSPECIFIED;
}

class SkeletonSource : public Source<v1::SkeletonBatch> {
 public:
  SkeletonSource(const std::shared_ptr<const Job>& job, std::shared_ptr<const Target> target,
                 const v1::StreamSkeletonRequest& request)
      : job_(job), target_(std::move(target)), chain_(request.chain()), cursor_(request.cursor()) {
    if (!request.coordinates().empty()) chosen_.resize(job->model()->description().dimension());
    for (const int coordinate : request.coordinates()) chosen_[coordinate] = true;
  }

  absl::StatusOr<Next> Fill(v1::SkeletonBatch& batch) override {
    if (finished_) return Next::kEnd;
    const std::shared_ptr<const Job> job = job_.lock();
    if (!job) return JobWasDeleted();
    // Read first: a job that has stopped adds nothing to the log.
    const std::shared_ptr<const Snapshot> snapshot = job->snapshot();
    const bool stopped = HasStopped(snapshot->job);
    const v1::JobSpec::Sampler sampler = snapshot->job.spec().sampler();
    const bool curved =
        sampler == v1::JobSpec::BOOMERANG || sampler == v1::JobSpec::FACTORISED_BOOMERANG;
    STICKY_ASSIGN_OR_RETURN(log, job->skeleton(chain_).Read(cursor_, kEventsPerBatch));
    const bool complete = stopped || log.mark.truncated;
    if (log.events.empty() && !complete) return Next::kLater;
    if (cursor_ > log.mark.size) {
      return absl::OutOfRangeError(
          absl::StrCat("cursor is ", cursor_, ", but the log ends at ", log.mark.size));
    }
    const std::vector<Event>& events = log.events;
    for (const Event& event : events) {
      if (!chosen_.empty() && !chosen_[event.coordinate]) continue;
      batch.add_time(event.time);
      batch.add_coordinate(event.coordinate);
      batch.add_kind(ToKind(event.kind));
      batch.add_position(event.position);
      batch.add_velocity(event.velocity);
      if (curved) batch.add_centre(target_->report.units.Centre(event.coordinate));
    }
    cursor_ += std::ssize(events);
    batch.set_next_cursor(cursor_);
    batch.set_clock(cursor_ == log.mark.size ? log.mark.clock : events.back().time);
    finished_ = complete && cursor_ == log.mark.size;
    batch.set_truncated(finished_ && log.mark.truncated);
    return Next::kMessage;
  }

 private:
  const std::weak_ptr<const Job> job_;
  const std::shared_ptr<const Target> target_;
  const int chain_;
  int64_t cursor_;
  std::vector<bool> chosen_;  // Empty for all.
  bool finished_ = false;
};

}  // namespace

OpenedSource<v1::SkeletonBatch> Open(const std::shared_ptr<const Job>& job,
                                     const v1::StreamSkeletonRequest& request) {
  STICKY_ASSIGN_OR_RETURN(target, job->model()->Prepared());
  const v1::JobSpec spec = job->snapshot()->job.spec();
  if (spec.sampler() == v1::JobSpec::GIBBS) {
    return absl::FailedPreconditionError(
        "gibbs has no path, and so no skeleton; ask for its draws");
  }
  const int chains = spec.chains();
  if (request.chain() < 0 || request.chain() >= chains) {
    return Invalid("chain is ", request.chain(), "; it must be from 0 to ", chains - 1);
  }
  if (request.cursor() < 0) {
    return Invalid("cursor is ", request.cursor(), "; it must not be negative");
  }
  STICKY_RETURN_IF_ERROR(
      CheckCoordinates(request.coordinates(), job->model()->description().dimension()));
  return std::make_unique<SkeletonSource>(job, target, request);
}

}  // namespace sticky
