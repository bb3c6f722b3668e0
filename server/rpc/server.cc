#include "server/rpc/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "absl/time/clock.h"
#include "server/base/ticker.h"
#include "server/registry/registry.h"
#include "server/rpc/credentials.h"
#include "server/rpc/service.h"

namespace sticky {

struct Server::Parts {
  explicit Parts(const ServerOptions& options)
      : resources(options.threads, options.limits, options.checkpoint_seconds),
        registry(resources, options.shard),
        access(std::make_shared<Access>(options.access)) {}
  ~Parts() {
    SuspendJobs();
    if (server) server->Shutdown(std::chrono::system_clock::now());
  }

  void SuspendJobs() {
    if (server && !address.empty()) server->GetHealthCheckService()->Shutdown();
    registry.Shutdown();
    resources.scheduler.WaitUntilIdle();
  }

  Resources resources;
  Registry registry;
  const std::shared_ptr<Access> access;
  std::unique_ptr<grpc::Service> service = MakeService(registry, resources, *access);
  std::unique_ptr<grpc::Server> server;
  std::string address;
  std::optional<Ticker> expiry;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
#ifndef ABSL_HAVE_ADDRESS_SANITIZER
  // Debian builds Abseil with its check of lock order on, which is slow.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
#endif
  const bool listens = !options.listen.empty();
  grpc::EnableDefaultHealthCheckService(listens);
  if (listens) grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  auto parts = std::make_unique<Parts>(options);
  grpc::ServerBuilder builder;
  STICKY_ASSIGN_OR_RETURN(address,
                          listens ? Address::Parse("--listen", options.listen) : Address());
  if (listens) {
    STICKY_ASSIGN_OR_RETURN(credentials, MakeCredentials(address, parts->access));
    builder.AddListeningPort(options.listen, credentials, &address.port);
    // By default two servers could share a port, and each get half of the calls.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    // Pings, both ways, find a peer whose machine has gone.
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 300'000);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 10'000);
  }
  if (!options.data_dir.empty()) {
    STICKY_ASSIGN_OR_RETURN(store, Store::Open(options.data_dir, parts->resources.stored));
    parts->resources.store = std::move(store);
    STICKY_RETURN_IF_ERROR(parts->registry.Recover());
  }
  parts->server = builder.RegisterService(parts->service.get()).BuildAndStart();
  if (!parts->server) {
    return absl::UnavailableError("cannot listen on " + options.listen + "; is the port in use?");
  }
  if (listens) {
    parts->address = absl::StrCat(address.host, ":", address.port);
    parts->server->GetHealthCheckService()->SetServingStatus("sticky.v1.Sticky", true);
  }
  if (options.keep_days > 0) {
    const absl::Duration kept = options.keep_days * absl::Hours(24);
    parts->expiry.emplace(
        std::clamp(absl::ToDoubleSeconds(kept) / 10, 0.1, 60.0),
        [&registry = parts->registry, kept] { registry.Expire(absl::Now() - kept); });
  }
  return std::unique_ptr<Server>(new Server(std::move(parts)));
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() = default;

void Server::SuspendJobs() { parts_->SuspendJobs(); }

absl::Status Server::Reload() { return parts_->access->Load(); }

absl::Status Server::Merge(const std::vector<std::string>& folders) {
  return parts_->registry.Merge(folders);
}

std::string Server::address() const { return parts_->address; }

ServerStats Server::Stats() const {
  Resources& resources = parts_->resources;
  ServerStats stats{.jobs_by_state = {},
                    .models = std::ssize(parts_->registry.AllModels()),
                    .events = resources.events,
                    .slices = resources.scheduler.unfinished(),
                    .threads = resources.scheduler.threads(),
                    .streams = resources.streams.used(),
                    .reserved_bytes = resources.memory.used(),
                    .memory_limit_bytes = resources.memory.limit(),
                    .stored_bytes = resources.stored.used()};
  for (int state = v1::Job::QUEUED; state <= v1::Job::State_MAX; ++state)
    stats.jobs_by_state[v1::Job::State_Name(state)] = 0;
  for (const std::shared_ptr<Job>& job : parts_->registry.AllJobs()) {
    ++stats.jobs_by_state[v1::Job::State_Name(job->snapshot()->job.state())];
  }
  return stats;
}

std::shared_ptr<grpc::Channel> Server::InProcessChannel() {
  return parts_->server->InProcessChannel({});
}

}  // namespace sticky
