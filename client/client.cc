#include "client/client.h"

#include <arpa/inet.h>
#include <grpcpp/grpcpp.h>

#include <atomic>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include "client/status.h"
#include "client/upload.h"
#include "sticky/v1/error.pb.h"
#include "sticky/v1/service.grpc.pb.h"

namespace sticky::client {

using Stub = v1::Sticky::Stub;

namespace {

// A server that predates the field `always` marks those coordinates by an MCSE of 0.
template <typename Message>
void FillAlways(Message& message) {
  const auto fill = [](auto& rows) {
    for (auto& row : rows) row.set_always(row.has_always() ? row.always() : row.mcse() == 0);
  };
  if constexpr (std::is_same_v<Message, v1::Result>) fill(*message.mutable_coordinates());
  if constexpr (std::is_same_v<Message, v1::WatchJobResponse>) fill(*message.mutable_estimates());
}

// A proxy that loses its server resets the stream, which gRPC reports in these words.
bool WasDropped(const grpc::Status& status) {
  return (status.error_code() == grpc::StatusCode::INTERNAL &&
          status.error_message().starts_with("Received RST_STREAM")) ||
         (status.error_code() == grpc::StatusCode::UNKNOWN &&
          status.error_message() == "Stream removed");
}

}  // namespace

class Client::Connection {
 public:
  template <typename Request, typename Reply>
  using UnaryMethod = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Reply*);
  template <typename Request, typename Message>
  using StreamMethod = std::unique_ptr<grpc::ClientReader<Message>> (Stub::*)(grpc::ClientContext*,
                                                                              const Request&);

  Connection(const std::shared_ptr<grpc::Channel>& channel, std::string address,
             ConnectOptions options, std::shared_ptr<void> owner)
      : owner_(std::move(owner)),
        address_(std::move(address)),
        options_(std::move(options)),
        stub_(v1::Sticky::NewStub(channel)) {}
  Connection(const Connection& other, double deadline_seconds)
      : owner_(other.owner_),
        address_(other.address_),
        options_(other.options_),
        stub_(other.stub_),
        deadline_seconds_(deadline_seconds) {}

  template <typename Request, typename Reply>
  absl::StatusOr<Reply> Call(UnaryMethod<Request, Reply> method, const Request& request) const {
    Reply reply;
    CLIENT_RETURN_IF_ERROR(FromGrpc((*stub_.*method)(Context().get(), request, &reply)));
    return reply;
  }

  // As Call, for one that is safe to repeat.
  template <typename Request, typename Reply>
  absl::StatusOr<Reply> Read(UnaryMethod<Request, Reply> method, const Request& request) const {
    for (Outage outage;;) {
      absl::StatusOr<Reply> reply = Call(method, request);
      if (!WaitToRetry(reply.status(), outage)) return reply;
    }
  }

  // Gathers the field `items` of every page.
  template <typename Request, typename Reply, typename Item>
  absl::StatusOr<std::vector<Item>> List(
      UnaryMethod<Request, Reply> method, Request request,
      google::protobuf::RepeatedPtrField<Item>* (Reply::*items)()) const {
    std::vector<Item> all;
    do {
      CLIENT_ASSIGN_OR_RETURN(page, Read(method, request));
      for (Item& item : *(page.*items)()) all.push_back(std::move(item));
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return all;
  }

  // After each message, `advance` makes the request into one that would carry on from there.
  // Without it, the stream is tried again only if nothing has been read.
  template <typename Request, typename Message>
  absl::Status Stream(StreamMethod<Request, Message> method, const Request& first,
                      const Reader<Message>& reader,
                      void (*advance)(const Message&, Request&) = nullptr) const {
    Request request;
    request.CopyFrom(first);
    for (Outage outage;;) {
      const auto context = Context();
      const auto stream = (*stub_.*method)(context.get(), request);
      bool wanted = true;
      bool resumable = true;
      for (Message message; stream->Read(&message);) {
        reached_ = true;
        outage.reset();
        resumable = advance != nullptr;
        if (resumable) advance(message, request);
        FillAlways(message);
        if (!wanted || reader(message)) continue;
        wanted = false;
        context->TryCancel();
      }
      absl::Status status = FromGrpc(stream->Finish());
      if (!wanted) return absl::OkStatus();
      if (!resumable || !WaitToRetry(status, outage)) return status;
    }
  }

  absl::StatusOr<v1::Model> Upload(v1::ModelSpec spec) const {
    const auto context = Context();
    v1::Model model;
    const auto stream = stub_->UploadModel(context.get(), &model);
    SplitForUpload(std::move(spec), [&](v1::ModelSpec piece) {
      v1::UploadModelRequest request;
      *request.mutable_piece() = std::move(piece);
      return stream->Write(request);
    });
    stream->WritesDone();
    CLIENT_RETURN_IF_ERROR(FromGrpc(stream->Finish()));
    return model;
  }

 private:
  // When the server was lost, if it is.
  using Outage = std::optional<std::chrono::steady_clock::time_point>;

  std::unique_ptr<grpc::ClientContext> Context() const {
    auto context = std::make_unique<grpc::ClientContext>();
    if (!options_.token.empty()) context->AddMetadata("authorization", "Bearer " + options_.token);
    if (deadline_seconds_ > 0) {
      context->set_deadline(
          std::chrono::system_clock::now() +
          std::chrono::milliseconds(static_cast<int64_t>(1000 * deadline_seconds_)));
    }
    return context;
  }

  // A server that is shutting down cancels its calls.
  bool WaitToRetry(const absl::Status& status, Outage& outage) const {
    if (!reached_ || deadline_seconds_ > 0 ||
        !(absl::IsUnavailable(status) || absl::IsCancelled(status)))
      return false;
    const auto now = std::chrono::steady_clock::now();
    if (std::chrono::duration<double>(now - outage.value_or(now)).count() >=
        options_.reconnect_seconds)
      return false;
    if (!outage && options_.on_lost) options_.on_lost();
    outage = outage.value_or(now);
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    return true;
  }

  absl::Status FromGrpc(const grpc::Status& status) const {
    if (status.ok()) reached_ = true;
    if (status.error_code() == grpc::StatusCode::UNAVAILABLE || WasDropped(status)) {
      return absl::UnavailableError(
          absl::StrCat("cannot reach a server at ", address_, " (", status.error_message(), ")"));
    }
    absl::Status converted(static_cast<absl::StatusCode>(status.error_code()),
                           status.error_message());
    if (v1::ErrorStatus full; full.ParseFromString(status.error_details())) {
      for (const google::protobuf::Any& detail : full.details())
        converted.SetPayload(detail.type_url(), absl::Cord(detail.value()));
    }
    return converted;
  }

  const std::shared_ptr<void> owner_;
  const std::string address_;
  const ConnectOptions options_;
  const std::shared_ptr<Stub> stub_;
  const double deadline_seconds_ = 0;
  mutable std::atomic<bool> reached_ = false;
};

namespace {

template <typename Request>
Request ForJob(const std::string& id) {
  Request request;
  request.set_job_id(id);
  return request;
}

template <typename Request>
Request ForModel(const std::string& id) {
  Request request;
  request.set_model_id(id);
  return request;
}

}  // namespace

bool IsLoopback(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr ip{};
  if (inet_pton(AF_INET, host.c_str(), &ip) == 1) return ntohl(ip.s_addr) >> 24 == IN_LOOPBACKNET;
  return host == "localhost" || host == "[::1]";
}

void JoinGrids(const v1::Result& chunk, Grids& grids) {
  for (const v1::Grid& part : chunk.grids()) {
    if (grids.empty() || grids.rbegin()->name() != part.name()) grids.Add();
    grids.rbegin()->MergeFrom(part);
  }
}

absl::StatusOr<Client> Client::Connect(const std::string& address, const ConnectOptions& options) {
  const bool tls = options.tls || !options.trusted_pem.empty() || !options.certificate_pem.empty();
  if (!options.token.empty() && !tls && !IsLoopback(address)) {
    return BadInput("a token would travel to ", address, " in clear; use TLS");
  }
  if (!std::ranges::all_of(options.token, [](char c) { return c > ' ' && c <= '~'; })) {
    return BadInput("the token must be ASCII, with no spaces");
  }
  if (options.certificate_pem.empty() != options.key_pem.empty()) {
    return BadInput("a client certificate and its key go together");
  }
  grpc::ChannelArguments arguments;
  // Compute nodes often set http_proxy for downloads, and a server is never behind that.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 200);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  // Pings find a server whose machine went down without closing the connection.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 30'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  const auto credentials =
      tls ? grpc::SslCredentials({options.trusted_pem, options.key_pem, options.certificate_pem})
          : grpc::InsecureChannelCredentials();
  return Client(grpc::CreateCustomChannel(address, credentials, arguments), address, options);
}

Client::Client(const std::shared_ptr<grpc::Channel>& channel, std::string address,
               ConnectOptions options, std::shared_ptr<void> owner)
    : connection_(std::make_shared<Connection>(channel, std::move(address), std::move(options),
                                               std::move(owner))) {}

Client Client::WithDeadline(double seconds) const {
  Client hasty = *this;
  hasty.connection_ = std::make_shared<Connection>(*connection_, seconds);
  return hasty;
}

absl::StatusOr<v1::ParseFormulaResponse> Client::ParseFormula(
    const v1::ParseFormulaRequest& request) const {
  return connection_->Read(&Stub::ParseFormula, request);
}

absl::StatusOr<v1::Model> Client::CreateModel(v1::ModelSpec spec) const {
  return connection_->Upload(std::move(spec));
}

absl::StatusOr<v1::Model> Client::GetModel(const std::string& id) const {
  return connection_->Read(&Stub::GetModel, ForModel<v1::GetModelRequest>(id));
}

absl::StatusOr<std::vector<v1::Model>> Client::ListModels() const {
  return connection_->List(&Stub::ListModels, v1::ListModelsRequest(),
                           &v1::ListModelsResponse::mutable_models);
}

absl::StatusOr<std::vector<std::string>> Client::ListCoordinates(
    const std::string& model_id) const {
  return connection_->List(&Stub::ListCoordinates, ForModel<v1::ListCoordinatesRequest>(model_id),
                           &v1::ListCoordinatesResponse::mutable_names);
}

absl::Status Client::DeleteModel(const std::string& id) const {
  return connection_->Call(&Stub::DeleteModel, ForModel<v1::DeleteModelRequest>(id)).status();
}

absl::StatusOr<v1::Job> Client::SubmitJob(const std::string& model_id, const v1::JobSpec& spec,
                                          const std::string& request_id) const {
  auto request = ForModel<v1::SubmitJobRequest>(model_id);
  *request.mutable_spec() = spec;
  request.set_request_id(request_id);
  return connection_->Call(&Stub::SubmitJob, request);
}

absl::StatusOr<v1::Job> Client::GetJob(const std::string& id) const {
  return connection_->Read(&Stub::GetJob, ForJob<v1::GetJobRequest>(id));
}

absl::StatusOr<std::vector<v1::Job>> Client::ListJobs() const {
  return connection_->List(&Stub::ListJobs, v1::ListJobsRequest(),
                           &v1::ListJobsResponse::mutable_jobs);
}

absl::StatusOr<v1::Job> Client::CancelJob(const std::string& id) const {
  return connection_->Read(&Stub::CancelJob, ForJob<v1::CancelJobRequest>(id));
}

absl::StatusOr<v1::Job> Client::ExtendJob(const std::string& id, const v1::StopRule& stop) const {
  auto request = ForJob<v1::ExtendJobRequest>(id);
  *request.mutable_stop() = stop;
  return connection_->Call(&Stub::ExtendJob, request);
}

absl::Status Client::DeleteJob(const std::string& id) const {
  return connection_->Call(&Stub::DeleteJob, ForJob<v1::DeleteJobRequest>(id)).status();
}

absl::Status Client::WatchJob(const v1::WatchJobRequest& request,
                              const Reader<v1::WatchJobResponse>& reader) const {
  return connection_->Stream(
      &Stub::WatchJob, request, reader, +[](const v1::WatchJobResponse&, v1::WatchJobRequest&) {});
}

absl::Status Client::StreamSkeleton(const v1::StreamSkeletonRequest& request,
                                    const Reader<v1::SkeletonBatch>& reader) const {
  return connection_->Stream(
      &Stub::StreamSkeleton, request, reader,
      +[](const v1::SkeletonBatch& batch, v1::StreamSkeletonRequest& next) {
        next.set_cursor(batch.next_cursor());
      });
}

absl::Status Client::StreamResult(const std::string& job_id, const Reader<v1::Result>& reader,
                                  const v1::JointRequest* joint) const {
  auto request = ForJob<v1::StreamResultRequest>(job_id);
  if (joint != nullptr) *request.mutable_joint() = *joint;
  return connection_->Stream(&Stub::StreamResult, request, reader);
}

absl::Status Client::StreamDraws(const v1::StreamDrawsRequest& request,
                                 const Reader<v1::StreamDrawsResponse>& reader) const {
  return connection_->Stream(&Stub::StreamDraws, request, reader);
}

absl::StatusOr<v1::Posterior> Client::GetPosterior(const std::string& job_id) const {
  return connection_->Read(&Stub::GetPosterior, ForJob<v1::GetPosteriorRequest>(job_id));
}

absl::StatusOr<v1::PredictResponse> Client::Predict(const v1::PredictRequest& request) const {
  return connection_->Read(&Stub::Predict, request);
}

absl::StatusOr<v1::Job> Client::Wait(const std::string& job_id,
                                     const std::function<void(const v1::Job&)>& on_update) const {
  v1::Job job;
  CLIENT_RETURN_IF_ERROR(
      WatchJob(ForJob<v1::WatchJobRequest>(job_id), [&](const v1::WatchJobResponse& update) {
        job = update.job();
        if (on_update) on_update(job);
        return true;
      }));
  return job;
}

}  // namespace sticky::client
