#include "server/registry.h"

#include <utility>

#include "google/protobuf/util/message_differencer.h"
#include "google/protobuf/util/time_util.h"
#include "server/convert/job.h"

namespace sticky {
namespace {

using google::protobuf::util::MessageDifferencer;
using google::protobuf::util::TimeUtil;

constexpr size_t kLongestRequestId = 128;

}  // namespace

absl::StatusOr<std::shared_ptr<const PreparedModel>> Registry::FindModel(const std::string& id) {
  const absl::MutexLock lock(&mutex_);
  return models_.Find(id);
}

absl::StatusOr<std::shared_ptr<Job>> Registry::FindJob(const std::string& id) {
  const absl::MutexLock lock(&mutex_);
  STICKY_ASSIGN_OR_RETURN(entry, jobs_.Find(id));
  return entry.job;
}

absl::StatusOr<v1::Model> Registry::CreateModel(v1::ModelSpec spec) {
  STICKY_RETURN_IF_ERROR(JoinContinuedColumns(spec));
  STICKY_ASSIGN_OR_RETURN(model, PrepareModel(spec));
  const absl::MutexLock lock(&mutex_);
  model.description.set_id(models_.NewId());
  *model.description.mutable_create_time() = TimeUtil::GetCurrentTime();
  models_.Add(model.description.id(), std::make_shared<PreparedModel>(model));
  return model.description;
}

absl::StatusOr<v1::Model> Registry::GetModel(const v1::GetModelRequest& request) {
  STICKY_ASSIGN_OR_RETURN(model, FindModel(request.model_id()));
  return model->description;
}

absl::StatusOr<v1::ListModelsResponse> Registry::ListModels(const v1::ListModelsRequest& request) {
  v1::ListModelsResponse response;
  const absl::MutexLock lock(&mutex_);
  STICKY_ASSIGN_OR_RETURN(token, models_.List(request, [&](const auto& model) {
    return (*response.add_models() = model->description).ByteSizeLong();
  }));
  response.set_next_page_token(token);
  return response;
}

absl::StatusOr<v1::ListCoordinatesResponse> Registry::ListCoordinates(
    const v1::ListCoordinatesRequest& request) {
  STICKY_ASSIGN_OR_RETURN(model, FindModel(request.model_id()));
  STICKY_ASSIGN_OR_RETURN(page, Page::Of(request, 100'000));
  const Target& target = *model->target;
  v1::ListCoordinatesResponse response;
  int64_t next = page.start;
  for (size_t bytes = 0; next < target.dimension() && page.size-- > 0 && bytes < kChunkBytes;) {
    bytes += (*response.add_names() = target.name(static_cast<int>(next++))).size() + 3;
  }
  if (next < target.dimension()) response.set_next_page_token(absl::StrCat(next));
  return response;
}

absl::StatusOr<Registry::Empty> Registry::DeleteModel(const v1::DeleteModelRequest& request) {
  const absl::MutexLock lock(&mutex_);
  STICKY_RETURN_IF_ERROR(models_.Find(request.model_id()).status());
  for (const auto& [number, entry] : jobs_.items()) {
    if (entry.request->model_id() == request.model_id()) {
      return absl::FailedPreconditionError(
          absl::StrCat("model ", request.model_id(), " is used by ",
                       entry.job->snapshot()->job.id(), "; delete its jobs first"));
    }
  }
  models_.Remove(request.model_id());
  return Empty();
}

absl::StatusOr<v1::Job> Registry::SubmitJob(const v1::SubmitJobRequest& request) {
  if (request.request_id().size() > kLongestRequestId) {
    return Invalid("request_id is longer than ", kLongestRequestId, " bytes");
  }
  STICKY_ASSIGN_OR_RETURN(model, FindModel(request.model_id()));
  v1::Job description;
  *description.mutable_spec() = request.spec();
  STICKY_ASSIGN_OR_RETURN(plan, PlanJob(model->target, *description.mutable_spec()));

  const absl::MutexLock lock(&mutex_);
  STICKY_RETURN_IF_ERROR(models_.Find(request.model_id()).status());
  for (const auto& [number, entry] : jobs_.items()) {
    if (request.request_id().empty() || entry.request->request_id() != request.request_id())
      continue;
    const std::shared_ptr<const Snapshot> earlier = entry.job->snapshot();
    if (MessageDifferencer::Equals(*entry.request, request)) return earlier->job;
    return absl::AlreadyExistsError(absl::StrCat("request_id ", Quoted(request.request_id()),
                                                 " made ", earlier->job.id(),
                                                 " from a different request"));
  }
  description.set_id(jobs_.NewId());
  description.set_model_id(request.model_id());
  *description.mutable_create_time() = TimeUtil::GetCurrentTime();
  const auto job = std::make_shared<Job>(description, model, std::move(plan), scheduler_);
  jobs_.Add(description.id(), {job, std::make_shared<v1::SubmitJobRequest>(request)});
  job->Start();
  return job->snapshot()->job;
}

absl::StatusOr<v1::Job> Registry::GetJob(const v1::GetJobRequest& request) {
  STICKY_ASSIGN_OR_RETURN(job, FindJob(request.job_id()));
  return job->snapshot()->job;
}

absl::StatusOr<v1::ListJobsResponse> Registry::ListJobs(const v1::ListJobsRequest& request) {
  v1::ListJobsResponse response;
  const absl::MutexLock lock(&mutex_);
  STICKY_ASSIGN_OR_RETURN(token, jobs_.List(request, [&](const JobEntry& entry) {
    return (*response.add_jobs() = entry.job->snapshot()->job).ByteSizeLong();
  }));
  response.set_next_page_token(token);
  return response;
}

absl::StatusOr<v1::Job> Registry::CancelJob(const v1::CancelJobRequest& request) {
  STICKY_ASSIGN_OR_RETURN(job, FindJob(request.job_id()));
  job->Cancel();
  return job->snapshot()->job;
}

absl::StatusOr<v1::Job> Registry::ExtendJob(const v1::ExtendJobRequest& request) {
  STICKY_ASSIGN_OR_RETURN(job, FindJob(request.job_id()));
  STICKY_RETURN_IF_ERROR(job->Extend(request.stop()));
  return job->snapshot()->job;
}

absl::StatusOr<Registry::Empty> Registry::DeleteJob(const v1::DeleteJobRequest& request) {
  STICKY_ASSIGN_OR_RETURN(job, FindJob(request.job_id()));
  job->Cancel();
  const absl::MutexLock lock(&mutex_);
  jobs_.Remove(request.job_id());
  return Empty();
}

void Registry::Shutdown() {
  const absl::MutexLock lock(&mutex_);
  for (const auto& [number, entry] : jobs_.items()) entry.job->Cancel();
}

}  // namespace sticky
