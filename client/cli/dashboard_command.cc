#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/interrupt.h"
#include "client/status.h"

namespace sticky::cli {

absl::StatusOr<std::unique_ptr<dashboard::Dashboard>> StartDashboard(const client::Client& client,
                                                                     bool local,
                                                                     const Options& options) {
  const std::string server = options.server.empty() ? kDefaultServer : options.server;
  // Without credentials, the machine's other users could ask the server themselves.
  return dashboard::Dashboard::Start(
      client, {.listen = options.listen,
               .allow_remote = options.allow_remote,
               .secret = local || !options.token_file.empty() || !options.tls_cert.empty(),
               .server_name = local ? "local run" : server});
}

absl::Status Dashboard(const Options& options) {
  CLIENT_ASSIGN_OR_RETURN(client, Connect(options));
  CLIENT_ASSIGN_OR_RETURN(dashboard, StartDashboard(client, false, options));
  WaitForStop([&] { std::cout << dashboard->url() << '\n' << std::flush; });
  return absl::OkStatus();
}

}  // namespace sticky::cli
