#include "server/stickyd/metrics.h"

#include <httplib.h>
#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <fstream>
#include <thread>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace sticky {
namespace {

using prometheus::MetricFamily;
using prometheus::MetricType;

int64_t ResidentBytes() {
  int64_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

prometheus::ClientMetric Sample(int64_t value) {
  prometheus::ClientMetric metric;
  metric.gauge.value = metric.counter.value = static_cast<double>(value);
  return metric;
}

MetricFamily Gauge(const char* name, const char* help, int64_t value) {
  return {name, help, MetricType::Gauge, {Sample(value)}};
}

std::vector<MetricFamily> Collect(const ServerStats& stats) {
  MetricFamily jobs{"sticky_jobs", "Jobs by state", MetricType::Gauge, {}};
  for (const auto& [state, count] : stats.jobs_by_state) {
    jobs.metric.emplace_back(Sample(count)).label = {{"state", absl::AsciiStrToLower(state)}};
  }
  return {
      jobs,
      {"sticky_events_total",
       "Reflections, freezes and thaws",
       MetricType::Counter,
       {Sample(stats.events)}},
      Gauge("sticky_models", "Models held", stats.models),
      Gauge("sticky_workers", "Threads that run chains", stats.threads),
      Gauge("sticky_queued_slices", "Chains waiting for a worker",
            std::max<int64_t>(stats.slices - stats.threads, 0)),
      Gauge("sticky_open_streams", "Open streams and uploads", stats.streams),
      Gauge("sticky_memory_reserved_bytes", "Memory set aside for models and jobs",
            stats.reserved_bytes),
      Gauge("sticky_memory_limit_bytes", "The limit on memory set aside", stats.memory_limit_bytes),
      Gauge("sticky_stored_bytes", "Bulk data in the data folder", stats.stored_bytes),
      Gauge("process_resident_memory_bytes", "Resident memory", ResidentBytes()),
  };
}

// Debian builds prometheus-cpp's own HTTP server without IPv6.
struct Listener {
  ~Listener() {
    http.stop();
    if (thread.joinable()) thread.join();
  }

  httplib::Server http;
  std::thread thread;
};

}  // namespace

absl::StatusOr<MetricsEndpoint> MetricsEndpoint::Start(const Address& address,
                                                       const Server& server) {
  const auto listener = std::make_shared<Listener>();
  httplib::Server& http = listener->http;
  http.new_task_queue = [] { return new httplib::ThreadPool(4); };
  http.set_payload_max_length(1024);
  http.set_keep_alive_max_count(1);
  // The default would let two programs share the port.
  http.set_socket_options([](socket_t socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
  });
  http.Get("/metrics", [&server](const httplib::Request&, httplib::Response& response) {
    response.set_content(prometheus::TextSerializer().Serialize(Collect(server.Stats())),
                         "text/plain; charset=utf-8");
  });
  const int port = address.port == 0 ? http.bind_to_any_port(address.BareHost()) : address.port;
  if (port <= 0 || (address.port != 0 && !http.bind_to_port(address.BareHost(), port))) {
    return absl::UnavailableError(absl::StrCat("cannot serve metrics on ", address.host, ":",
                                               address.port, "; is the port in use?"));
  }
  listener->thread = std::thread([&http] { http.listen_after_bind(); });
  // Until then, a stop would be lost.
  while (!http.is_running()) std::this_thread::yield();
  return MetricsEndpoint{port, listener};
}

}  // namespace sticky
