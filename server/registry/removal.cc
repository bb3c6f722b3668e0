// How models and jobs leave the registry: on request, or with age.
#include "absl/container/flat_hash_set.h"
#include "absl/time/clock.h"
#include "server/base/log.h"
#include "server/registry/registry.h"

namespace sticky {

absl::Status Registry::Remove(const Model& model, const char* event) {
  const std::string& id = model.description().id();
  if (resources_.store) {
    STICKY_RETURN_IF_ERROR(resources_.store->database().DeleteModel(id));
    model.folder()->Remove();
  }
  Log(Level::kInfo, event, {{"model", id}, {"owner", model.description().owner()}});
  last_used_.erase(id);
  const absl::MutexLock lock(&mutex_);
  models_.Remove(id);
  return absl::OkStatus();
}

absl::Status Registry::Remove(Job& job, const char* event) {
  const std::shared_ptr<const Snapshot> last = job.snapshot();
  STICKY_RETURN_IF_ERROR(job.Delete());
  Log(Level::kInfo, event, {{"job", last->job.id()}, {"owner", last->job.owner()}});
  const absl::MutexLock lock(&mutex_);
  jobs_.Remove(last->job.id());
  return absl::OkStatus();
}

void Registry::Use(const Model& model) {
  last_used_[model.description().id()] = absl::Now();
  if (resources_.store) model.folder()->Touch();
}

// What cannot be deleted now is tried again next time.
void Registry::Expire(absl::Time cutoff) {
  const absl::MutexLock changing(&changing_);
  if (closed_) return;
  absl::flat_hash_set<const Model*> in_use;
  for (const std::shared_ptr<Job>& job : AllJobs()) {
    if (job->StopTime() >= cutoff || !Remove(*job, "job_expired").ok())
      in_use.insert(job->model().get());
  }
  for (const std::shared_ptr<const Model>& model : AllModels()) {
    if (!in_use.contains(model.get()) && last_used_[model->description().id()] < cutoff)
      Remove(*model, "model_expired").IgnoreError();
  }
}

}  // namespace sticky
