// The one client file that knows the server.
#include "client/embedded.h"

#include <utility>

#include "client/status.h"
#include "server/rpc/server.h"

namespace sticky::client {

absl::StatusOr<Embedded> StartEmbedded(const EmbeddedOptions& options) {
  ServerOptions settings;
  settings.threads = options.threads;
  settings.data_dir = options.data_dir;
  settings.shard = !options.data_dir.empty();
  settings.limits.memory_bytes = options.memory_bytes;
  settings.limits.chains = Limits::kMostChains;
  settings.limits.dimension = Limits::kLargestDimension;
  CLIENT_ASSIGN_OR_RETURN(started, Server::Start(settings));
  const std::shared_ptr<Server> server = std::move(started);
  if (!options.shards.empty()) CLIENT_RETURN_IF_ERROR(server->Merge(options.shards));
  return Embedded{Client(server->InProcessChannel(), "this process", {}, server),
                  [server] { server->SuspendJobs(); }};
}

}  // namespace sticky::client
