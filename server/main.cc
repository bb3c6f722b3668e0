#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "server/server.h"

int main(int argc, char** argv) try {
  sticky::ServerOptions options{.listen = "127.0.0.1:50051"};
  CLI::App app("The Sticky server: it holds models and runs their chains.", "stickyd");
  app.set_version_flag("--version", STICKY_VERSION);
  app.add_option("--listen", options.listen, "Port 0 takes any free port")
      ->type_name("HOST:PORT")
      ->capture_default_str();
  app.add_option("--threads", options.threads, "Workers for chains (default: every core)")
      ->check(CLI::Range(1, 1024));
  app.footer("Example:\n  stickyd --listen 127.0.0.1:50051 --threads 8");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }

  // Blocked before any thread starts, so that only sigwait sees them.
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  const auto server = sticky::Server::Start(options);
  if (!server.ok()) {
    std::cerr << "stickyd: " << server.status().message() << '\n';
    return absl::IsInvalidArgument(server.status()) ? 2 : 1;
  }
  std::cout << "stickyd listening on " << (*server)->address() << '\n' << std::flush;
  int signal = 0;
  sigwait(&signals, &signal);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "stickyd: " << error.what() << '\n';
  return 1;
}
