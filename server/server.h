#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace grpc {
class Channel;
}

namespace sticky {

struct ServerOptions {
  std::string listen;  // HOST:PORT, or empty to serve this process alone.
  int threads = 0;     // 0 for every core.
};

// A running Sticky server. Destroying it ends its calls and stops its jobs.
class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);
  ~Server();

  // Where it listens, with the port that it got if it asked for port 0.
  std::string address() const;
  int threads() const;
  std::shared_ptr<grpc::Channel> InProcessChannel();

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace sticky
