#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/limits.h"

namespace grpc {
class Channel;
}

namespace sticky {

// Who may call. The strings are the paths of files, or empty.
struct AccessOptions {
  std::string tls_certificate;
  std::string tls_key;
  std::string tls_client_ca;
  std::string token_file;
  // Listen beyond loopback without TLS and authentication.
  bool allow_insecure = false;
};

struct ServerOptions {
  std::string listen;    // HOST:PORT, or empty to serve this process alone.
  std::string data_dir;  // Empty to keep everything in memory.
  int threads = 0;       // 0 for DefaultThreads().
  double checkpoint_seconds = 5;
  double keep_days = 0;  // 0 to keep everything.
  bool shard = false;    // See Registry.
  Limits limits;
  AccessOptions access;
};

struct ServerStats {
  std::map<std::string, int64_t> jobs_by_state;
  int64_t models;
  int64_t events;
  int64_t slices;  // Running, or waiting for a worker.
  int64_t threads;
  int64_t streams;
  int64_t reserved_bytes;
  int64_t memory_limit_bytes;
  int64_t stored_bytes;
};

// A running Sticky server.
class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);
  // Suspends the jobs, ends the calls, and waits for any model that is being prepared.
  ~Server();

  // Returns once every job has taken a checkpoint and stands still.
  void SuspendJobs();

  // Reads the tokens and certificates again. If that fails, the earlier ones stay.
  absl::Status Reload();

  // Adds a job that pools the shards in these data folders. No RPC does this, since it opens paths.
  absl::Status Merge(const std::vector<std::string>& folders);

  // Where it listens, with the port that it got if it asked for port 0.
  std::string address() const;
  ServerStats Stats() const;
  std::shared_ptr<grpc::Channel> InProcessChannel();

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace sticky
