#pragma once

#include <memory>
#include <string>

#include "absl/synchronization/mutex.h"
#include "google/protobuf/empty.pb.h"
#include "server/collection.h"
#include "server/jobs/job.h"

namespace sticky {

// The models and jobs of a server: all that the API does, without its transport. Thread-safe.
class Registry {
 public:
  using Empty = google::protobuf::Empty;

  explicit Registry(Scheduler& scheduler) : scheduler_(scheduler) {}

  absl::StatusOr<v1::Model> CreateModel(v1::ModelSpec spec);
  absl::StatusOr<v1::Model> GetModel(const v1::GetModelRequest& request);
  absl::StatusOr<v1::ListModelsResponse> ListModels(const v1::ListModelsRequest& request);
  absl::StatusOr<v1::ListCoordinatesResponse> ListCoordinates(
      const v1::ListCoordinatesRequest& request);
  absl::StatusOr<Empty> DeleteModel(const v1::DeleteModelRequest& request);

  absl::StatusOr<v1::Job> SubmitJob(const v1::SubmitJobRequest& request);
  absl::StatusOr<v1::Job> GetJob(const v1::GetJobRequest& request);
  absl::StatusOr<v1::ListJobsResponse> ListJobs(const v1::ListJobsRequest& request);
  absl::StatusOr<v1::Job> CancelJob(const v1::CancelJobRequest& request);
  absl::StatusOr<v1::Job> ExtendJob(const v1::ExtendJobRequest& request);
  absl::StatusOr<Empty> DeleteJob(const v1::DeleteJobRequest& request);

  absl::StatusOr<std::shared_ptr<Job>> FindJob(const std::string& id);

  // Asks every job to stop.
  void Shutdown();

 private:
  struct JobEntry {
    std::shared_ptr<Job> job;
    std::shared_ptr<const v1::SubmitJobRequest> request;
  };

  absl::StatusOr<std::shared_ptr<const PreparedModel>> FindModel(const std::string& id);

  Scheduler& scheduler_;
  absl::Mutex mutex_;
  Collection<std::shared_ptr<const PreparedModel>> models_ ABSL_GUARDED_BY(mutex_){"model"};
  Collection<JobEntry> jobs_ ABSL_GUARDED_BY(mutex_){"job"};
};

}  // namespace sticky
