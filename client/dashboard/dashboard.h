#pragma once

#include <memory>
#include <string>

#include "client/client.h"

namespace sticky::dashboard {

struct DashboardOptions {
  // HOST:PORT. Empty takes port 8050 of loopback, or any if that is in use.
  std::string listen;
  bool allow_remote = false;
  // Puts the page behind a random path, so that the machine's other users cannot open it.
  bool secret = false;
  std::string server_name;
};

// Serves the page on threads of its own, for as long as it exists.
class Dashboard {
 public:
  static absl::StatusOr<std::unique_ptr<Dashboard>> Start(const client::Client& client,
                                                          const DashboardOptions& options);
  virtual ~Dashboard() = default;

  virtual std::string url() const = 0;
};

}  // namespace sticky::dashboard
