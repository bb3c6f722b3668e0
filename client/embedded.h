#pragma once

#include "client/client.h"

namespace sticky::client {

// A client of a real server that runs in this process, and opens no socket. The server stops with
// the last copy of the client. 0 threads means every core.
absl::StatusOr<Client> StartEmbedded(int threads);

}  // namespace sticky::client
