#pragma once

#include <memory>
#include <string>

#include "absl/synchronization/mutex.h"
#include "google/protobuf/empty.pb.h"
#include "server/jobs/job.h"
#include "server/registry/caller.h"
#include "server/registry/collection.h"

namespace sticky {

// The models and jobs of a server: all that the API does, without its transport. Thread-safe.
class Registry {
 public:
  using Empty = google::protobuf::Empty;

  // A `shard` is sent the same model and job each time that it runs. It answers with the stored
  // ones, and resumes the job only then, so that the data are never in memory twice.
  Registry(Resources& resources, bool shard);

  // Takes over what the data folder holds, and resumes its jobs. It prepares no model itself.
  absl::Status Recover();

  // Adds a model and a job that pool the shards in these data folders.
  absl::Status Merge(std::span<const std::string> folders);

  absl::StatusOr<v1::Model> CreateModel(v1::ModelSpec spec, Hold& upload, const Caller& caller,
                                        const Model::Wanted& wanted);
  absl::StatusOr<v1::Model> GetModel(const v1::GetModelRequest& request);
  absl::StatusOr<v1::ListModelsResponse> ListModels(const v1::ListModelsRequest& request);
  absl::StatusOr<v1::ListCoordinatesResponse> ListCoordinates(
      const v1::ListCoordinatesRequest& request);
  absl::StatusOr<Empty> DeleteModel(const v1::DeleteModelRequest& request, const Caller& caller);

  absl::StatusOr<v1::Job> SubmitJob(const v1::SubmitJobRequest& sent, const Caller& caller);
  absl::StatusOr<v1::Job> GetJob(const v1::GetJobRequest& request);
  absl::StatusOr<v1::ListJobsResponse> ListJobs(const v1::ListJobsRequest& request);
  absl::StatusOr<v1::Job> CancelJob(const v1::CancelJobRequest& request, const Caller& caller);
  absl::StatusOr<v1::Job> ExtendJob(const v1::ExtendJobRequest& request, const Caller& caller);
  absl::StatusOr<Empty> DeleteJob(const v1::DeleteJobRequest& request, const Caller& caller);

  absl::StatusOr<std::shared_ptr<const Model>> FindModel(const std::string& id);
  absl::StatusOr<std::shared_ptr<Job>> FindJob(const std::string& id);

  std::vector<std::shared_ptr<Job>> AllJobs();
  std::vector<std::shared_ptr<const Model>> AllModels();

  // Deletes the jobs that stopped before this time, and the models that have had no job since.
  void Expire(absl::Time cutoff);

  // Suspends every job, and refuses changes from then on.
  void Shutdown();

 private:
  absl::Status CheckOpen() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(changing_);
  // These two log the `event`.
  absl::Status Remove(const Model& model, const char* event)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(changing_);
  absl::Status Remove(Job& job, const char* event) ABSL_EXCLUSIVE_LOCKS_REQUIRED(changing_);
  // Notes that the model is in use now.
  void Use(const Model& model) ABSL_EXCLUSIVE_LOCKS_REQUIRED(changing_);

  Resources& resources_;
  const bool shard_;
  // Changes take turns, and may wait for the disk. Readers need only mutex_, which never does.
  absl::Mutex changing_ ABSL_ACQUIRED_BEFORE(mutex_);
  bool closed_ ABSL_GUARDED_BY(changing_) = false;
  int64_t next_number_ ABSL_GUARDED_BY(changing_) = 1;
  absl::flat_hash_map<std::string, absl::Time> last_used_ ABSL_GUARDED_BY(changing_);  // By model.
  std::shared_ptr<Job> waiting_ ABSL_GUARDED_BY(changing_);  // A shard's, until it is sent again.
  absl::Mutex mutex_;
  Collection<std::shared_ptr<const Model>> models_ ABSL_GUARDED_BY(mutex_){"model"};
  Collection<std::shared_ptr<Job>> jobs_ ABSL_GUARDED_BY(mutex_){"job"};
};

}  // namespace sticky
