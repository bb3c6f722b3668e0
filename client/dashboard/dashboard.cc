// The HTTP side: routes, and whom to refuse. queries.cc has the answers.
#include "client/dashboard/dashboard.h"

#include <httplib.h>

#include <chrono>
#include <map>
#include <random>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "client/dashboard/assets.h"
#include "client/dashboard/queries.h"
#include "client/status.h"

namespace sticky::dashboard {
namespace {

using httplib::Request;
using httplib::Response;

constexpr int kUsualPort = 8050;
// A browser holds a thread for each connection that it keeps open.
constexpr size_t kThreads = 32;
constexpr size_t kMostCoordinates = 20;
constexpr const char* kText = "text/plain; charset=utf-8";

// Another site can point its own name at loopback, or have a browser call ours. The port may be
// that of a tunnel.
bool IsForeign(const Request& request) {
  const std::string host = request.get_header_value("Host");
  const bool has_port =
      host.find(':', host.starts_with('[') ? host.find(']') : 0) != std::string::npos;
  if (!client::IsLoopback(has_port ? host : host + ":80")) return true;
  if (request.has_header("Origin") && request.get_header_value("Origin") != "http://" + host)
    return true;
  const std::string site = request.get_header_value("Sec-Fetch-Site");
  const bool follows_a_link =
      request.get_header_value("Sec-Fetch-Dest") == "document" && request.path.ends_with('/');
  return !follows_a_link && !site.empty() && site != "same-origin" && site != "none";
}

int HttpStatus(const absl::Status& status) {
  if (absl::IsNotFound(status)) return 404;
  if (absl::IsPermissionDenied(status)) return 403;
  if (absl::IsInvalidArgument(status) || absl::IsOutOfRange(status)) return 400;
  return absl::IsFailedPrecondition(status) ? 409 : 502;
}

void Reply(absl::StatusOr<std::string> answer, Response& response,
           const char* type = "application/json") {
  response.status = answer.ok() ? 200 : HttpStatus(answer.status());
  // The library would compress a plain type, which on loopback only takes time.
  response.set_header("Content-Type", answer.ok() ? absl::StrCat(type, "; charset=utf-8") : kText);
  response.body = answer.ok() ? *std::move(answer) : std::string(answer.status().message());
}

absl::StatusOr<std::vector<int>> Coordinates(const Request& request) {
  std::vector<int> coordinates;
  const std::string list = request.get_param_value("coordinates");
  for (const absl::string_view number : absl::StrSplit(list, ',', absl::SkipEmpty())) {
    if (coordinates.size() == kMostCoordinates ||
        !absl::SimpleAtoi(number, &coordinates.emplace_back()))
      return client::BadInput("coordinates must be up to ", kMostCoordinates, " numbers");
  }
  return coordinates;
}

class HttpDashboard : public Dashboard {
 public:
  HttpDashboard(const client::Client& client, const DashboardOptions& options)
      : queries_(client, options.server_name) {
    std::random_device random;
    if (options.secret)
      root_ = absl::StrFormat("/%08x%08x%08x%08x/", random(), random(), random(), random());
    Configure();
    AddRoutes();
  }

  ~HttpDashboard() override {
    http_.stop();
    if (thread_.joinable()) thread_.join();
  }

  absl::Status Listen(const std::string& address, bool allow_remote) {
    const size_t colon = address.rfind(':');
    if (colon == std::string::npos || !absl::SimpleAtoi(address.substr(colon + 1), &port_) ||
        port_ < 0 || port_ > UINT16_MAX)
      return client::BadInput("--listen is '", address, "'; it must be HOST:PORT");
    if (!client::IsLoopback(address) && !allow_remote)
      return client::BadInput(
          "--listen is ", address,
          ", which is not loopback; use an SSH tunnel, or in a container --allow-remote");
    const std::string host = address.substr(0, colon);
    const std::string bare = host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
    const bool bound =
        port_ == 0 ? (port_ = http_.bind_to_any_port(bare)) > 0 : http_.bind_to_port(bare, port_);
    if (!bound) return absl::UnavailableError("cannot listen on " + address + "; is it in use?");
    if (client::IsLoopback(address)) host_ = host;
    thread_ = std::thread([this] { http_.listen_after_bind(); });
    // Until then, a stop would be lost.
    while (!http_.is_running()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return absl::OkStatus();
  }

  std::string url() const override { return absl::StrCat("http://", host_, ":", port_, root_); }

 private:
  void Configure() {
    http_.new_task_queue = [] { return new httplib::ThreadPool(kThreads); };
    http_.set_payload_max_length(1024);
    http_.set_keep_alive_timeout(1);
    http_.set_tcp_nodelay(true);
    // The default would let two programs share the port.
    http_.set_socket_options([](socket_t socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
    });
    http_.set_default_headers(
        {{"Content-Security-Policy",
          "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
         {"X-Content-Type-Options", "nosniff"},
         {"Referrer-Policy", "same-origin"},
         {"Accept-Ranges", "none"},
         {"Cache-Control", "no-store"}});
    http_.set_pre_routing_handler([this](const Request& request, Response& response) {
      // Answers change from one request to the next, so a part of one is of no use. The library
      // would cut the body to the range, whatever the status, and has no switch for that.
      const_cast<Request&>(request).ranges.clear();
      if (!IsForeign(request) && request.path.starts_with(root_))
        return httplib::Server::HandlerResponse::Unhandled;
      response.status = 403;
      response.set_content(
          "Refused. Open the whole address that sticky printed, on that machine or through a "
          "tunnel.\n",
          kText);
      return httplib::Server::HandlerResponse::Handled;
    });
  }

  void AddRoutes() {
    const std::string job = root_ + "api/jobs/([\\w-]{1,64})";
    const auto get = [&](const std::string& route, auto answer) {
      http_.Get(job + route, [answer](const Request& request, Response& response) {
        const absl::StatusOr<std::vector<int>> coordinates = Coordinates(request);
        Reply(coordinates.ok() ? answer(request.matches[1], *coordinates, request)
                               : coordinates.status(),
              response);
      });
    };
    using Id = const std::string&;
    using Chosen = const std::vector<int>&;
    http_.Get(root_ + "api/jobs",
              [this](const Request&, Response& response) { Reply(queries_.Jobs(), response); });
    get("", [this](Id id, Chosen, const Request&) { return queries_.Job(id); });
    get("/estimates", [this](Id id, Chosen chosen, const Request& request) {
      return queries_.Estimates(id, request.get_param_value("search"), chosen);
    });
    get("/map", [this](Id id, Chosen, const Request&) { return queries_.Map(id, false); });
    get("/locus", [this](Id id, Chosen, const Request&) { return queries_.Locus(id); });
    get("/graph", [this](Id id, Chosen, const Request&) { return queries_.Map(id, true); });
    get("/shares",
        [this](Id id, Chosen chosen, const Request&) { return queries_.Shares(id, chosen); });
    get("/path",
        [this](Id id, Chosen chosen, const Request& request) -> absl::StatusOr<std::string> {
          int64_t cursor = 0;
          if (!absl::SimpleAtoi(request.get_param_value("cursor"), &cursor))
            return client::BadInput("cursor must be a number");
          return queries_.Path(id, chosen, cursor);
        });
    http_.Post(job + "/cancel", [this](const Request& request, Response& response) {
      Reply(queries_.Cancel(request.matches[1]), response);
    });
    http_.Get(job + "/locus\\.svg", [this](const Request& request, Response& response) {
      Reply(queries_.LocusPlot(request.matches[1]), response, "image/svg+xml");
    });
    http_.Get(job + "/result\\.(csv|json)", [this](const Request& request, Response& response) {
      const bool csv = request.matches[2] == "csv";
      Reply(queries_.Result(request.matches[1], csv), response,
            csv ? "text/csv" : "application/json");
      if (response.status != 200) return;
      response.set_header("Content-Disposition", "attachment; filename=" + request.matches.str(1) +
                                                     "." + request.matches.str(2));
    });
    http_.Get(root_ + "([\\w.]{1,64}\\.(css|js|svg))?",
              [](const Request& request, Response& response) {
                const std::string_view asset =
                    Asset(request.matches.length(1) == 0 ? "index.html" : request.matches.str(1));
                const std::map<std::string, const char*> types = {{"", "text/html"},
                                                                  {"css", "text/css"},
                                                                  {"js", "text/javascript"},
                                                                  {"svg", "image/svg+xml"}};
                if (asset.empty())
                  return Reply(absl::NotFoundError("there is no such file"), response);
                Reply(std::string(asset), response, types.at(request.matches[2]));
              });
  }

  Queries queries_;
  httplib::Server http_;
  std::string root_ = "/";
  std::string host_ = "127.0.0.1";
  int port_ = 0;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Dashboard>> Dashboard::Start(const client::Client& client,
                                                            const DashboardOptions& options) {
  const auto start = [&](const std::string& address) -> absl::StatusOr<std::unique_ptr<Dashboard>> {
    auto dashboard = std::make_unique<HttpDashboard>(client, options);
    CLIENT_RETURN_IF_ERROR(dashboard->Listen(address, options.allow_remote));
    return dashboard;
  };
  if (!options.listen.empty()) return start(options.listen);
  absl::StatusOr<std::unique_ptr<Dashboard>> usual = start(absl::StrCat("127.0.0.1:", kUsualPort));
  return usual.ok() ? std::move(usual) : start("127.0.0.1:0");
}

}  // namespace sticky::dashboard
