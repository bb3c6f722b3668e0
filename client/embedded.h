#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "client/client.h"

namespace sticky::client {

// Zeros take what the machine allows.
struct EmbeddedOptions {
  int threads = 0;
  int64_t memory_bytes = 0;
  std::string data_dir = {};  // That of a shard, or empty to keep everything in memory.
  // Data folders of shards. If there are any, the server starts with one job, which pools them.
  std::vector<std::string> shards = {};
};

// A real server that runs in this process, and opens no socket. It stops with the last copy.
struct Embedded {
  Client client;
  // Returns once every job has taken a checkpoint and stands still.
  std::function<void()> suspend;
};

absl::StatusOr<Embedded> StartEmbedded(const EmbeddedOptions& options);

}  // namespace sticky::client
