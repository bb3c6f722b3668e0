#include "server/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>

#include <chrono>
#include <utility>

#include "server/registry.h"
#include "server/rpc/service.h"

namespace sticky {

struct Server::Parts {
  explicit Parts(int threads) : scheduler(threads) {}

  Scheduler scheduler;
  Registry registry{scheduler};
  std::unique_ptr<grpc::Service> service = MakeService(registry, scheduler);
  std::unique_ptr<grpc::Server> server;
  std::string address;
};

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  const size_t colon = options.listen.rfind(':');
  int port = 0;
  if (!options.listen.empty() &&
      (colon == std::string::npos || colon == 0 ||
       !absl::SimpleAtoi(options.listen.substr(colon + 1), &port) || port < 0 || port > 65535)) {
    return Invalid("listen is ", Quoted(options.listen), "; it must be HOST:PORT");
  }
  auto parts = std::make_unique<Parts>(options.threads);
  grpc::EnableDefaultHealthCheckService(!options.listen.empty());
  if (!options.listen.empty()) grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  builder.RegisterService(parts->service.get());
  if (!options.listen.empty()) {
    // By default two servers could share a port, and each get half of the calls.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    builder.AddListeningPort(options.listen, grpc::InsecureServerCredentials(), &port);
  }
  parts->server = builder.BuildAndStart();
  if (!parts->server) {
    return absl::UnavailableError("cannot listen on " + options.listen + "; is the port in use?");
  }
  if (!options.listen.empty()) {
    parts->address = absl::StrCat(options.listen.substr(0, colon + 1), port);
    parts->server->GetHealthCheckService()->SetServingStatus("sticky.v1.Sticky", true);
  }
  return std::unique_ptr<Server>(new Server(std::move(parts)));
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Server::~Server() {
  parts_->server->Shutdown(std::chrono::system_clock::now());
  parts_->registry.Shutdown();
  parts_->scheduler.WaitUntilIdle();
}

std::string Server::address() const { return parts_->address; }

int Server::threads() const { return parts_->scheduler.threads(); }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() {
  return parts_->server->InProcessChannel({});
}

}  // namespace sticky
