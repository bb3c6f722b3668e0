#include <malloc.h>

#include <CLI/CLI.hpp>
#include <chrono>
#include <csignal>
#include <iostream>
#include <optional>
#include <thread>

#include "absl/strings/numbers.h"
#include "core/status.h"
#include "server/base/log.h"
#include "server/base/machine.h"
#include "server/stickyd/metrics.h"

namespace sticky {
namespace {

struct Flags {
  ServerOptions server;
  std::string metrics;
};

CLI::Option* AddPath(CLI::App& app, const std::string& flag, std::string& path,
                     const std::string& help) {
  // An unset shell variable must not switch a guard off.
  return app.add_option(flag, path, help)->type_name("PATH")->check([](const std::string& text) {
    return text.empty() ? "it is empty" : "";
  });
}

void AddAccessFlags(CLI::App& app, AccessOptions& access) {
  auto* certificate =
      AddPath(app, "--tls-cert", access.tls_certificate, "Serve TLS with this PEM certificate");
  certificate->needs(AddPath(app, "--tls-key", access.tls_key, "Its key")->needs(certificate));
  AddPath(app, "--tls-client-ca", access.tls_client_ca,
          "Require client certificates signed by this");
  AddPath(app, "--token-file", access.token_file,
          "Require a token from this file, whose lines are TOKEN [NAME viewer|user|admin]");
  app.add_flag("--allow-insecure", access.allow_insecure,
               "Listen beyond loopback without TLS and authentication");
}

void AddLimitFlags(CLI::App& app, Limits& limits) {
  const auto count = [&](const char* flag, int64_t& value, int64_t most, const std::string& help) {
    app.add_option(flag, value, help + " (default: " + std::to_string(value) + ")")
        ->check(CLI::Range(int64_t{1}, most).description(""))
        ->type_name("N")
        ->group("Limits");
  };
  const auto bytes = [&](const char* flag, int64_t& value, const std::string& help) {
    const std::string usual = value == Limits::kMostBytes ? "what memory allows"
                                                          : FormatBytes(static_cast<double>(value));
    app.add_option(flag, value, help + " (default: " + usual + ")")
        ->transform(CLI::AsSizeValue(false).description(""))
        ->check(CLI::Range(int64_t{1}, Limits::kMostBytes).description(""))
        ->type_name("SIZE")
        ->group("Limits");
  };
  bytes("--max-upload", limits.upload_bytes, "One model's data");
  count("--max-dimension", limits.dimension, Limits::kLargestDimension, "One model's coordinates");
  count("--max-chains", limits.chains, Limits::kMostChains, "One job's chains");
  count("--max-jobs", limits.jobs, 1 << 20, "Jobs that have not stopped");
  count("--max-streams", limits.streams, 1 << 20, "Open streams and uploads");
  bytes("--max-stored", limits.stored_bytes, "The data folder");
  bytes("--max-memory", limits.memory_bytes, "All models and jobs");
}

// The exit status, if the program should end here.
std::optional<int> Parse(int argc, char** argv, Flags& flags) {
  ServerOptions& options = flags.server;
  options.listen = "127.0.0.1:50051";
  options.limits.memory_bytes = DefaultMemoryLimit();
  CLI::App app("The Sticky server: it holds models and runs their chains.", "stickyd");
  app.get_formatter()->column_width(36);
  app.set_version_flag("--version", STICKY_VERSION);
  AddPath(app, "--listen", options.listen,
          "Default: " + options.listen + "; port 0 takes any free one")
      ->type_name("HOST:PORT");
  AddPath(app, "--data-dir", options.data_dir,
          "Keep everything here across restarts (default: in memory)");
  app.add_option("--threads", options.threads,
                 "Workers for chains (default: every core that it may use)")
      ->check(CLI::Range(1, 1024).description(""))
      ->type_name("N");
  app.add_option("--checkpoint-seconds", options.checkpoint_seconds,
                 "The least time between a job's checkpoints (default: 5)")
      ->check(CLI::Range(0.0, 1e9).description(""))
      ->type_name("S");
  app.add_option("--keep-days", options.keep_days,
                 "Delete finished jobs and unused models after so long (default: never)")
      ->check([](const std::string& text) {
        double days = 0;
        return absl::SimpleAtod(text, &days) && days > 0 && days <= 1e6
                   ? ""
                   : "it must be a number above 0, and at most 1e6";
      })
      ->type_name("DAYS");
  app.add_option("--metrics", flags.metrics, "Serve Prometheus metrics here")
      ->type_name("HOST:PORT");
  AddAccessFlags(app, options.access);
  AddLimitFlags(app, options.limits);
  app.footer(
      "Examples:\n"
      "  stickyd --data-dir sticky-data --max-memory 16GiB\n"
      "  stickyd --listen 0.0.0.0:50051 --tls-cert cert.pem --tls-key key.pem --token-file tokens");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return std::nullopt;
}

absl::Status Serve(const Flags& flags) {
  // Blocked before any thread starts, so that only sigwait sees them.
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGHUP);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // A file-size limit or a closed log should fail a write, not end the server.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));

  std::optional<Address> metrics_address;
  if (!flags.metrics.empty()) {
    STICKY_ASSIGN_OR_RETURN(address, Address::Parse("--metrics", flags.metrics));
    if (!address.loopback && !flags.server.access.allow_insecure) {
      return Invalid(
          "--metrics has no authentication, so beyond loopback it needs --allow-insecure");
    }
    metrics_address = address;
  }
  STICKY_ASSIGN_OR_RETURN(server, Server::Start(flags.server));
  STICKY_ASSIGN_OR_RETURN(metrics, metrics_address
                                       ? MetricsEndpoint::Start(*metrics_address, *server)
                                       : MetricsEndpoint{});
  Log(Level::kInfo, "started",
      {{"version", STICKY_VERSION},
       {"address", server->address()},
       {"metrics_port", int64_t{metrics.port}},
       {"threads", server->Stats().threads}});
  std::cout << "stickyd listening on " << server->address() << '\n' << std::flush;

  for (int signal = 0; sigwait(&signals, &signal) == 0 && signal == SIGHUP;) {
    if (const absl::Status reloaded = server->Reload(); reloaded.ok()) {
      Log(Level::kInfo, "reloaded");
    } else {
      Log(Level::kError, "cannot_reload", {{"error", std::string(reloaded.message())}});
    }
  }
  server->SuspendJobs();
  Log(Level::kInfo, "stopped");
  // All is saved. A model that is still being prepared was never acknowledged, and need not hold
  // us.
  std::thread([] {
    std::this_thread::sleep_for(std::chrono::seconds(3));
    std::_Exit(0);
  }).detach();
  return absl::OkStatus();
}

}  // namespace
}  // namespace sticky

int main(int argc, char** argv) try {
  sticky::Flags flags;
  if (const std::optional<int> exit_status = sticky::Parse(argc, argv, flags)) return *exit_status;
  // By default a worker's heap grows by one system call for each page.
  mallopt(M_TOP_PAD, 64 << 20);
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  sticky::StartLogging();
  const absl::Status status = sticky::Serve(flags);
  if (status.ok()) return 0;
  sticky::Log(sticky::Level::kError, "cannot_start", {{"error", std::string(status.message())}});
  return absl::IsInvalidArgument(status) ? 2 : 1;
} catch (const std::exception& error) {
  std::cerr << "stickyd: " << error.what() << '\n';
  return 1;
}
