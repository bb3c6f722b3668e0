#include "server/rpc/service.h"

#include "server/convert/formula.h"
#include "server/convert/prediction.h"
#include "server/registry/registry.h"
#include "server/rpc/access.h"
#include "server/rpc/reactors.h"
#include "sticky/v1/service.grpc.pb.h"

namespace sticky {
namespace {

using Context = grpc::CallbackServerContext;
using Empty = google::protobuf::Empty;
using Unary = grpc::ServerUnaryReactor;

class Service final
    : public v1::Sticky::WithRawCallbackMethod_UploadModel<v1::Sticky::CallbackService> {
 public:
  Service(Registry& registry, Resources& resources, const Access& access)
      : registry_(registry), resources_(resources), access_(access) {}

  Unary* ParseFormula(Context* context, const v1::ParseFormulaRequest* request,
                      v1::ParseFormulaResponse* reply) override {
    return Compute(context, sticky::ParseFormula, request, reply);
  }
  Unary* CreateModel(Context* context, const v1::CreateModelRequest* request,
                     v1::Model* reply) override {
    const auto upload = std::make_shared<Upload>(resources_, Identify(context));
    if (const absl::Status added = Guarded([&] { return upload->Add(request->spec()); });
        !added.ok()) {
      return Refuse(context, added);
    }
    return Aside(preparation_, context, reply,
                 [=, this] { return upload->Create(registry_, Wanted(context)); });
  }
  grpc::ServerReadReactor<grpc::ByteBuffer>* UploadModel(Context* context,
                                                         grpc::ByteBuffer* reply) override {
    return new UploadReader(
        Upload(resources_, Identify(context)), *reply, preparation_,
        [=, this](Upload& upload) { return upload.Create(registry_, Wanted(context)); });
  }
  Unary* GetModel(Context* context, const v1::GetModelRequest* request, v1::Model* reply) override {
    return Read(context, &Registry::GetModel, request, reply);
  }
  Unary* ListModels(Context* context, const v1::ListModelsRequest* request,
                    v1::ListModelsResponse* reply) override {
    return Read(context, &Registry::ListModels, request, reply);
  }
  Unary* ListCoordinates(Context* context, const v1::ListCoordinatesRequest* request,
                         v1::ListCoordinatesResponse* reply) override {
    return Aside(
        streaming_, context, reply, [=, this] { return registry_.ListCoordinates(*request); },
        registry_.FindModel(request->model_id()).value_or(nullptr));
  }
  Unary* DeleteModel(Context* context, const v1::DeleteModelRequest* request,
                     Empty* reply) override {
    return Change(bookkeeping_, context, &Registry::DeleteModel, request, reply);
  }

  Unary* SubmitJob(Context* context, const v1::SubmitJobRequest* request, v1::Job* reply) override {
    return Change(bookkeeping_, context, &Registry::SubmitJob, request, reply,
                  registry_.FindModel(request->model_id()).value_or(nullptr));
  }
  Unary* GetJob(Context* context, const v1::GetJobRequest* request, v1::Job* reply) override {
    return Read(context, &Registry::GetJob, request, reply);
  }
  Unary* ListJobs(Context* context, const v1::ListJobsRequest* request,
                  v1::ListJobsResponse* reply) override {
    return Read(context, &Registry::ListJobs, request, reply);
  }
  Unary* CancelJob(Context* context, const v1::CancelJobRequest* request, v1::Job* reply) override {
    return Change(cancelling_, context, &Registry::CancelJob, request, reply);
  }
  Unary* ExtendJob(Context* context, const v1::ExtendJobRequest* request, v1::Job* reply) override {
    return Change(bookkeeping_, context, &Registry::ExtendJob, request, reply,
                  ModelOf(request->job_id()));
  }
  Unary* DeleteJob(Context* context, const v1::DeleteJobRequest* request, Empty* reply) override {
    return Change(bookkeeping_, context, &Registry::DeleteJob, request, reply);
  }

  grpc::ServerWriteReactor<v1::WatchJobResponse>* WatchJob(
      Context* context, const v1::WatchJobRequest* request) override {
    return Stream<v1::WatchJobResponse>(context, *request);
  }
  grpc::ServerWriteReactor<v1::SkeletonBatch>* StreamSkeleton(
      Context* context, const v1::StreamSkeletonRequest* request) override {
    return Stream<v1::SkeletonBatch>(context, *request);
  }
  grpc::ServerWriteReactor<v1::Result>* StreamResult(
      Context* context, const v1::StreamResultRequest* request) override {
    return Stream<v1::Result>(context, *request);
  }
  grpc::ServerWriteReactor<v1::StreamDrawsResponse>* StreamDraws(
      Context* context, const v1::StreamDrawsRequest* request) override {
    return Stream<v1::StreamDrawsResponse>(context, *request);
  }

  Unary* GetPosterior(Context* context, const v1::GetPosteriorRequest* request,
                      v1::Posterior* reply) override {
    return Aside(
        streaming_, context, reply,
        [this, request]() -> absl::StatusOr<v1::Posterior> {
          STICKY_ASSIGN_OR_RETURN(job, registry_.FindJob(request->job_id()));
          return PosteriorOf(*job);
        },
        ModelOf(request->job_id()));
  }
  Unary* Predict(Context* context, const v1::PredictRequest* request,
                 v1::PredictResponse* reply) override {
    return Compute(context, sticky::Predict, request, reply);
  }

 private:
  // For an answer that needs only its request. Like a stream, it holds memory while it waits.
  template <typename Request, typename Reply>
  Unary* Compute(Context* context, absl::StatusOr<Reply> (*answer)(const Request&),
                 const Request* request, Reply* reply) {
    const auto place = std::make_shared<Hold>(resources_.streams);
    if (const absl::Status placed = place->Set(1); !placed.ok()) return Refuse(context, placed);
    return Aside(prediction_, context, reply,
                 [answer, request, place, wanted = Wanted(context)]() -> absl::StatusOr<Reply> {
                   STICKY_RETURN_IF_ERROR(wanted());
                   return answer(*request);
                 });
  }

  absl::StatusOr<Caller> Identify(const Context* context) const {
    const auto& headers = context->client_metadata();
    const auto header = headers.lower_bound("authorization");
    if (header == headers.end() || header->first != "authorization") return access_.Identify("");
    return access_.Identify({header->second.data(), header->second.size()});
  }

  // Fails once the call is cancelled, or its token is withdrawn.
  Model::Wanted Wanted(const Context* context) const {
    return [=, this] {
      return context->IsCancelled() ? absl::CancelledError() : Identify(context).status();
    };
  }

  // Null if there is no such job.
  std::shared_ptr<const Model> ModelOf(const std::string& job_id) {
    const absl::StatusOr<std::shared_ptr<Job>> job = registry_.FindJob(job_id);
    return job.ok() ? (*job)->model() : nullptr;
  }

  // Runs a task once any model that it needs is prepared, so that the queue does not wait for that.
  // The task itself meets any error.
  void Run(WorkQueue& queue, const std::shared_ptr<const Model>& needed, WorkQueue::Task task) {
    const auto run = [&queue, task = std::move(task)](std::shared_ptr<const Target> held) {
      queue.Run([task, held = std::move(held)] { task(); });
    };
    std::shared_ptr<const Target> target = needed ? needed->IfPrepared() : nullptr;
    if (!needed || target) return run(std::move(target));
    resources_.loading.Run([=] { run(needed->Prepared().value_or(nullptr)); });
  }

  static Unary* Refuse(Context* context, const absl::Status& error) {
    Unary* reactor = context->DefaultReactor();
    reactor->Finish(ToGrpc(error));
    return reactor;
  }

  // Answers on gRPC's own thread, which must not block.
  template <typename Request, typename Reply>
  Unary* Read(Context* context, absl::StatusOr<Reply> (Registry::*method)(const Request&),
              const Request* request, Reply* reply) {
    Unary* reactor = context->DefaultReactor();
    reactor->Finish(ToGrpc(Guarded([&] { return (registry_.*method)(*request); }), *reply));
    return reactor;
  }

  template <typename Request, typename Reply>
  Unary* Change(WorkQueue& queue, Context* context,
                absl::StatusOr<Reply> (Registry::*method)(const Request&, const Caller&),
                const Request* request, Reply* reply,
                const std::shared_ptr<const Model>& needed = nullptr) {
    const absl::StatusOr<Caller> caller = Identify(context);
    if (!caller.ok()) return Refuse(context, caller.status());
    return Aside(
        queue, context, reply, [=, this] { return (registry_.*method)(*request, *caller); },
        needed);
  }

  template <typename Reply, typename Handler>
  Unary* Aside(WorkQueue& queue, Context* context, Reply* reply, const Handler& handler,
               const std::shared_ptr<const Model>& needed = nullptr) {
    Unary* reactor = context->DefaultReactor();
    Run(queue, needed, [=] { reactor->Finish(ToGrpc(Guarded(handler), *reply)); });
    return reactor;
  }

  template <typename Message, typename Request>
  grpc::ServerWriteReactor<Message>* Stream(Context* context, const Request& request) {
    auto* const writer = new SourceWriter<Message>(streaming_, resources_.streams, Wanted(context));
    if (!writer->TakePlace()) return writer;
    Run(streaming_, ModelOf(request.job_id()), [this, writer, &request] {
      writer->Start([&]() -> OpenedSource<Message> {
        STICKY_ASSIGN_OR_RETURN(job, registry_.FindJob(request.job_id()));
        return Open(job, request);
      });
    });
    return writer;
  }

  Registry& registry_;
  Resources& resources_;
  const Access& access_;
  // Work that may take long has threads of its own, so it waits neither for chains nor for other
  // kinds.
  WorkQueue preparation_{2};
  WorkQueue prediction_{2};
  WorkQueue bookkeeping_{1};
  WorkQueue cancelling_{1};
  WorkQueue streaming_{2};
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(Registry& registry, Resources& resources,
                                           const Access& access) {
  return std::make_unique<Service>(registry, resources, access);
}

}  // namespace sticky
