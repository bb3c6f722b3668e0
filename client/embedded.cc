// The one client file that knows the server.
#include "client/embedded.h"

#include <utility>

#include "client/status.h"
#include "server/server.h"

namespace sticky::client {

absl::StatusOr<Client> StartEmbedded(int threads) {
  ServerOptions options;
  options.threads = threads;
  options.limits.chains = Limits::kMostChains;
  options.limits.dimension = Limits::kLargestDimension;
  CLIENT_ASSIGN_OR_RETURN(server, Server::Start(options));
  const std::shared_ptr<grpc::Channel> channel = server->InProcessChannel();
  return Client(channel, "this process", {}, std::move(server));
}

}  // namespace sticky::client
