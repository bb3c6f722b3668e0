#include "server/registry/registry.h"

#include <algorithm>
#include <utility>

#include "google/protobuf/util/message_differencer.h"
#include "server/base/log.h"
#include "server/convert/shorthands.h"

namespace sticky {
namespace {

using google::protobuf::util::MessageDifferencer;

constexpr size_t kLongestRequestId = 128;

}  // namespace

Registry::Registry(Resources& resources, bool shard) : resources_(resources), shard_(shard) {
  // Only a model in the server's own data folder is sure to be there again.
  resources.memory.SetReclaim(
      [this] { return resources_.store && std::ranges::any_of(AllModels(), &Model::Unload); });
}

absl::StatusOr<std::shared_ptr<const Model>> Registry::FindModel(const std::string& id) {
  const absl::MutexLock lock(&mutex_);
  return models_.Find(id);
}

absl::StatusOr<std::shared_ptr<Job>> Registry::FindJob(const std::string& id) {
  const absl::MutexLock lock(&mutex_);
  return jobs_.Find(id);
}

std::vector<std::shared_ptr<Job>> Registry::AllJobs() {
  const absl::MutexLock lock(&mutex_);
  return jobs_.All();
}

std::vector<std::shared_ptr<const Model>> Registry::AllModels() {
  const absl::MutexLock lock(&mutex_);
  return models_.All();
}

absl::Status Registry::CheckOpen() const {
  return closed_ ? absl::UnavailableError("the server is shutting down") : absl::OkStatus();
}

absl::Status Registry::Recover() {
  STICKY_ASSIGN_OR_RETURN(contents, resources_.store->Recover());
  const absl::MutexLock changing(&changing_);
  const absl::MutexLock lock(&mutex_);
  for (const ModelRecord& record : contents.models) {
    next_number_ = std::max(next_number_, record.number + 1);
    const std::string& id = record.model.id();
    auto model = std::make_shared<Model>(record.model, resources_.store->FolderOf(id), resources_);
    last_used_[id] = model->folder()->LastTouched();
    models_.Add(record.number, id, std::move(model));
  }
  for (const JobRecord& record : contents.jobs) {
    next_number_ = std::max(next_number_, record.number + 1);
    STICKY_ASSIGN_OR_RETURN(model, models_.Find(record.job.model_id()));
    const auto job = std::make_shared<Job>(record, model, resources_);
    jobs_.Add(record.number, record.job.id(), job);
    if (shard_) {
      waiting_ = job;
    } else {
      job->Recover();
    }
  }
  return absl::OkStatus();
}

absl::Status Registry::Merge(std::span<const std::string> folders) {
  STICKY_ASSIGN_OR_RETURN(merged, MergeShards(folders, resources_));
  const absl::MutexLock changing(&changing_);
  const absl::MutexLock lock(&mutex_);
  models_.Add(next_number_++, merged.model->description().id(), merged.model);
  const std::string id = jobs_.NewId();
  merged.record.job.set_id(id);
  jobs_.Add(next_number_++, id, Job::OfShards(std::move(merged), resources_));
  return absl::OkStatus();
}

absl::StatusOr<v1::Model> Registry::CreateModel(v1::ModelSpec spec, Hold& upload,
                                                const Caller& caller, const Model::Wanted& wanted) {
  STICKY_RETURN_IF_ERROR(wanted());
  STICKY_RETURN_IF_ERROR(ExpandShorthands(spec));
  v1::Model known;
  known.set_owner(caller.name);
  if (resources_.store) known.set_fingerprint(Model::Fingerprint(spec));
  if (shard_) {
    for (const std::shared_ptr<const Model>& stored : AllModels()) {
      if (stored->description().fingerprint() == known.fingerprint()) return stored->description();
    }
  }
  {
    const absl::MutexLock lock(&mutex_);
    known.set_id(models_.NewId());
  }
  const std::string& id = known.id();
  STICKY_ASSIGN_OR_RETURN(model, Model::Create(known, std::move(spec), upload, wanted, resources_));
  const absl::MutexLock changing(&changing_);
  const int64_t number = next_number_++;
  if (resources_.store) {
    const absl::Status inserted =
        resources_.store->database().Insert(ModelRecord{number, model->description()});
    if (!inserted.ok()) model->folder()->Remove();
    STICKY_RETURN_IF_ERROR(inserted);
  }
  Log(Level::kInfo, "model_created",
      {{"model", id},
       {"owner", caller.name},
       {"kind", model->description().kind()},
       {"dimension", int64_t{model->description().dimension()}}});
  Use(*model);
  const absl::MutexLock lock(&mutex_);
  models_.Add(number, id, model);
  return model->description();
}

absl::StatusOr<v1::Model> Registry::GetModel(const v1::GetModelRequest& request) {
  STICKY_ASSIGN_OR_RETURN(model, FindModel(request.model_id()));
  return model->description();
}

absl::StatusOr<v1::ListModelsResponse> Registry::ListModels(const v1::ListModelsRequest& request) {
  v1::ListModelsResponse response;
  const absl::MutexLock lock(&mutex_);
  STICKY_ASSIGN_OR_RETURN(token, models_.List(request, [&](const auto& model) {
    return (*response.add_models() = model->description()).ByteSizeLong();
  }));
  response.set_next_page_token(token);
  return response;
}

absl::StatusOr<v1::ListCoordinatesResponse> Registry::ListCoordinates(
    const v1::ListCoordinatesRequest& request) {
  STICKY_ASSIGN_OR_RETURN(model, FindModel(request.model_id()));
  STICKY_ASSIGN_OR_RETURN(page, Page::Of(request, 100'000));
  STICKY_ASSIGN_OR_RETURN(prepared, model->Prepared());
  const Target& target = *prepared;
  v1::ListCoordinatesResponse response;
  int64_t next = page.start;
  for (size_t bytes = 0; next < target.dimension() && page.size-- > 0 && bytes < kChunkBytes;) {
    bytes += (*response.add_names() = target.name(static_cast<int>(next++))).size() + 3;
  }
  if (next < target.dimension()) response.set_next_page_token(absl::StrCat(next));
  return response;
}

absl::StatusOr<Registry::Empty> Registry::DeleteModel(const v1::DeleteModelRequest& request,
                                                      const Caller& caller) {
  const std::string& id = request.model_id();
  const absl::MutexLock changing(&changing_);
  STICKY_ASSIGN_OR_RETURN(model, FindModel(id));
  STICKY_RETURN_IF_ERROR(caller.MayChange(model->description()));
  for (const std::shared_ptr<Job>& job : AllJobs()) {
    if (job->request().model_id() != id) continue;
    return absl::FailedPreconditionError(
        absl::StrCat(id, " is used by ", job->snapshot()->job.id(), "; delete its jobs first"));
  }
  STICKY_RETURN_IF_ERROR(Remove(*model, "model_deleted"));
  return Empty();
}

absl::StatusOr<v1::Job> Registry::SubmitJob(const v1::SubmitJobRequest& sent,
                                            const Caller& caller) {
  STICKY_RETURN_IF_ERROR(caller.MayCreate());
  v1::SubmitJobRequest request = sent;
  request.DiscardUnknownFields();
  ExpandShorthands(request);
  if (request.request_id().size() > kLongestRequestId) {
    return Invalid("request_id is longer than ", kLongestRequestId, " bytes");
  }
  const absl::MutexLock changing(&changing_);
  STICKY_RETURN_IF_ERROR(CheckOpen());
  for (const std::shared_ptr<Job>& job : AllJobs()) {
    if (request.request_id().empty() || job->request().request_id() != request.request_id())
      continue;
    const std::shared_ptr<const Snapshot> earlier = job->snapshot();
    if (earlier->job.owner() != caller.name) continue;
    if (MessageDifferencer::Equals(job->request(), request)) {
      if (job == waiting_) std::exchange(waiting_, nullptr)->Recover();
      return earlier->job;
    }
    return absl::AlreadyExistsError(absl::StrCat("request_id ", Quoted(request.request_id()),
                                                 " made ", earlier->job.id(),
                                                 " from a different request"));
  }
  STICKY_ASSIGN_OR_RETURN(model, FindModel(request.model_id()));
  std::string id;
  {
    const absl::MutexLock lock(&mutex_);
    id = jobs_.NewId();
  }
  const int64_t number = next_number_++;
  STICKY_ASSIGN_OR_RETURN(job, Job::Submit(number, id, caller.name, request, model, resources_));
  const absl::MutexLock lock(&mutex_);
  jobs_.Add(number, id, job);
  return job->snapshot()->job;
}

absl::StatusOr<v1::Job> Registry::GetJob(const v1::GetJobRequest& request) {
  STICKY_ASSIGN_OR_RETURN(job, FindJob(request.job_id()));
  return job->snapshot()->job;
}

absl::StatusOr<v1::ListJobsResponse> Registry::ListJobs(const v1::ListJobsRequest& request) {
  v1::ListJobsResponse response;
  const absl::MutexLock lock(&mutex_);
  STICKY_ASSIGN_OR_RETURN(token, jobs_.List(request, [&](const auto& job) {
    return (*response.add_jobs() = job->snapshot()->job).ByteSizeLong();
  }));
  response.set_next_page_token(token);
  return response;
}

absl::StatusOr<v1::Job> Registry::CancelJob(const v1::CancelJobRequest& request,
                                            const Caller& caller) {
  STICKY_ASSIGN_OR_RETURN(job, FindJob(request.job_id()));
  STICKY_RETURN_IF_ERROR(caller.MayChange(job->snapshot()->job));
  STICKY_RETURN_IF_ERROR(job->Cancel());
  return job->snapshot()->job;
}

absl::StatusOr<v1::Job> Registry::ExtendJob(const v1::ExtendJobRequest& request,
                                            const Caller& caller) {
  const absl::MutexLock changing(&changing_);
  STICKY_RETURN_IF_ERROR(CheckOpen());
  STICKY_ASSIGN_OR_RETURN(job, FindJob(request.job_id()));
  STICKY_RETURN_IF_ERROR(caller.MayChange(job->snapshot()->job));
  STICKY_RETURN_IF_ERROR(job->Extend(request.stop()));
  return job->snapshot()->job;
}

absl::StatusOr<Registry::Empty> Registry::DeleteJob(const v1::DeleteJobRequest& request,
                                                    const Caller& caller) {
  const absl::MutexLock changing(&changing_);
  STICKY_ASSIGN_OR_RETURN(job, FindJob(request.job_id()));
  STICKY_RETURN_IF_ERROR(caller.MayChange(job->snapshot()->job));
  STICKY_RETURN_IF_ERROR(Remove(*job, "job_deleted"));
  Use(*job->model());
  return Empty();
}

void Registry::Shutdown() {
  const absl::MutexLock changing(&changing_);
  closed_ = true;
  for (const std::shared_ptr<Job>& job : AllJobs()) job->Suspend();
}

}  // namespace sticky
