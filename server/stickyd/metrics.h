#pragma once

#include <memory>
#include <string>

#include "server/base/address.h"
#include "server/rpc/server.h"

namespace sticky {

// Serves a server's figures to Prometheus, at /metrics, for as long as `owner` is kept.
struct MetricsEndpoint {
  static absl::StatusOr<MetricsEndpoint> Start(const Address& address, const Server& server);

  int port;
  std::shared_ptr<void> owner;
};

}  // namespace sticky
