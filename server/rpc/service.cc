#include "server/rpc/service.h"

#include "server/convert/regression.h"
#include "server/registry/registry.h"
#include "server/rpc/reactors.h"
#include "sticky/v1/service.grpc.pb.h"

namespace sticky {
namespace {

using Context = grpc::CallbackServerContext;
using Empty = google::protobuf::Empty;
using Unary = grpc::ServerUnaryReactor;

class Service final : public v1::Sticky::CallbackService {
 public:
  Service(Registry& registry, Resources& resources) : registry_(registry), resources_(resources) {}

  Unary* CreateModel(Context* context, const v1::CreateModelRequest* request,
                     v1::Model* reply) override {
    const auto upload = std::make_shared<Upload>(resources_);
    if (const absl::Status added = Guarded([&] { return upload->Add(request->spec()); });
        !added.ok()) {
      return Refuse(context, added);
    }
    return Aside(preparation_, context, reply,
                 [this, upload] { return upload->Create(registry_); });
  }
  grpc::ServerReadReactor<v1::UploadModelRequest>* UploadModel(Context* context,
                                                               v1::Model* reply) override {
    return new UploadReader(*context, *reply, registry_, resources_, preparation_);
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
    return Read(context, &Registry::ListCoordinates, request, reply);
  }
  Unary* DeleteModel(Context* context, const v1::DeleteModelRequest* request,
                     Empty* reply) override {
    return Change(context, &Registry::DeleteModel, request, reply);
  }

  Unary* SubmitJob(Context* context, const v1::SubmitJobRequest* request, v1::Job* reply) override {
    return Change(context, &Registry::SubmitJob, request, reply);
  }
  Unary* GetJob(Context* context, const v1::GetJobRequest* request, v1::Job* reply) override {
    return Read(context, &Registry::GetJob, request, reply);
  }
  Unary* ListJobs(Context* context, const v1::ListJobsRequest* request,
                  v1::ListJobsResponse* reply) override {
    return Read(context, &Registry::ListJobs, request, reply);
  }
  Unary* CancelJob(Context* context, const v1::CancelJobRequest* request, v1::Job* reply) override {
    return Aside(cancelling_, context, reply,
                 [this, request] { return registry_.CancelJob(*request); });
  }
  Unary* ExtendJob(Context* context, const v1::ExtendJobRequest* request, v1::Job* reply) override {
    return Change(context, &Registry::ExtendJob, request, reply);
  }
  Unary* DeleteJob(Context* context, const v1::DeleteJobRequest* request, Empty* reply) override {
    return Change(context, &Registry::DeleteJob, request, reply);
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
    return Aside(streaming_, context, reply, [this, request]() -> absl::StatusOr<v1::Posterior> {
      STICKY_ASSIGN_OR_RETURN(job, registry_.FindJob(request->job_id()));
      return PosteriorOf(*job);
    });
  }
  Unary* Predict(Context* context, const v1::PredictRequest* request,
                 v1::PredictResponse* reply) override {
    // Like a stream, it holds memory while it waits.
    const auto place = std::make_shared<Hold>(resources_.streams);
    if (const absl::Status placed = place->Set(1); !placed.ok()) return Refuse(context, placed);
    return Aside(preparation_, context, reply,
                 [request, place] { return sticky::Predict(*request); });
  }

 private:
  static Unary* Refuse(Context* context, const absl::Status& error) {
    Unary* reactor = context->DefaultReactor();
    reactor->Finish(ToGrpc(error));
    return reactor;
  }

  template <typename Request, typename Reply>
  using Method = absl::StatusOr<Reply> (Registry::*)(const Request&);

  // Answers on gRPC's own thread, which must not block.
  template <typename Request, typename Reply>
  Unary* Read(Context* context, Method<Request, Reply> method, const Request* request,
              Reply* reply) {
    Unary* reactor = context->DefaultReactor();
    reactor->Finish(ToGrpc(Guarded([&] { return (registry_.*method)(*request); }), *reply));
    return reactor;
  }

  template <typename Request, typename Reply>
  Unary* Change(Context* context, Method<Request, Reply> method, const Request* request,
                Reply* reply) {
    return Aside(bookkeeping_, context, reply,
                 [this, method, request] { return (registry_.*method)(*request); });
  }

  template <typename Reply, typename Handler>
  Unary* Aside(WorkQueue& queue, Context* context, Reply* reply, const Handler& handler) {
    Unary* reactor = context->DefaultReactor();
    queue.Run([=] { reactor->Finish(ToGrpc(Guarded(handler), *reply)); });
    return reactor;
  }

  template <typename Message, typename Request>
  grpc::ServerWriteReactor<Message>* Stream(Context* context, const Request& request) {
    return new SourceWriter<Message>(
        *context, streaming_, resources_.streams, [this, &request]() -> OpenedSource<Message> {
          STICKY_ASSIGN_OR_RETURN(job, registry_.FindJob(request.job_id()));
          return Open(job, request);
        });
  }

  Registry& registry_;
  Resources& resources_;
  // Work that may take long has threads of its own, so it waits neither for chains nor for other
  // kinds.
  WorkQueue preparation_{2};
  WorkQueue bookkeeping_{1};
  WorkQueue cancelling_{1};
  WorkQueue streaming_{2};
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(Registry& registry, Resources& resources) {
  return std::make_unique<Service>(registry, resources);
}

}  // namespace sticky
