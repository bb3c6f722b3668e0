#include "server/stickyd/metrics.h"

#include <prometheus/collectable.h>
#include <prometheus/exposer.h>
#include <prometheus/metric_family.h>
#include <unistd.h>

#include <fstream>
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

class Collector : public prometheus::Collectable {
 public:
  explicit Collector(const Server& server) : server_(server) {}

  std::vector<MetricFamily> Collect() const override {
    const ServerStats stats = server_.Stats();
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
        Gauge("sticky_memory_limit_bytes", "The limit on memory set aside",
              stats.memory_limit_bytes),
        Gauge("sticky_stored_bytes", "Bulk data in the data folder", stats.stored_bytes),
        Gauge("process_resident_memory_bytes", "Resident memory", ResidentBytes()),
    };
  }

 private:
  const Server& server_;
};

struct Parts {
  Parts(const Address& address, const Server& server)
      : collector(std::make_shared<Collector>(server)),
        exposer(absl::StrCat(address.host, ":", address.port)) {
    exposer.RegisterCollectable(collector);
  }

  std::shared_ptr<Collector> collector;
  prometheus::Exposer exposer;
};

}  // namespace

absl::StatusOr<MetricsEndpoint> MetricsEndpoint::Start(const Address& address,
                                                       const Server& server) try {
  const auto parts = std::make_shared<Parts>(address, server);
  return MetricsEndpoint{parts->exposer.GetListeningPorts().at(0), parts};
} catch (const std::exception&) {
  return absl::UnavailableError(absl::StrCat("cannot serve metrics on ", address.host, ":",
                                             address.port, "; is the port in use?"));
}

}  // namespace sticky
