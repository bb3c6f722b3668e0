// What the service adds to the samplers, through a real socket on loopback.
#include <filesystem>
#include <string>

#include "client/client.h"
#include "client/tables/files.h"
#include "server/base/stopwatch.h"
#include "server/convert/job.h"
#include "server/convert/model.h"
#include "server/rpc/server.h"
#include "tests/bench/timing.h"

namespace sticky::testing {
namespace {

// One worker, and one chain on the diabetes data.
class Service {
 public:
  explicit Service(bool durable) {
    ServerOptions options;
    options.listen = "127.0.0.1:0";
    options.threads = 1;
    std::string folder = std::filesystem::temp_directory_path() / "sticky-bench-XXXXXX";
    if (durable) options.data_dir = folder_ = mkdtemp(folder.data());
    server_ = Server::Start(options).value();
    *model.mutable_regression()->mutable_table() =
        client::ReadTable(STICKY_TEST_DATA "diabetes.csv").value();
    model.mutable_regression()->set_response("y");
    job.set_chains(1);
  }
  ~Service() {
    server_ = nullptr;
    std::error_code ignored;
    if (!folder_.empty()) std::filesystem::remove_all(folder_, ignored);
  }

  client::Client Connect() const { return client::Client::Connect(server_->address()).value(); }

  // From the upload to the end of the result. Returns the job's id.
  std::string Fit(const client::Client& client) const {
    std::string id = client.SubmitJob(client.CreateModel(model).value().id(), job).value().id();
    client.Wait(id).value();
    client.StreamResult(id, [](const v1::Result&) { return true; }).IgnoreError();
    return id;
  }

  v1::ModelSpec model;
  v1::JobSpec job;

 private:
  std::string folder_;
  std::unique_ptr<Server> server_;
};

// The arguments are whether it jumps, and whether the server records its default skeleton. The
// server has a data folder. The two sides take turns, and the quickest of each counts.
void RemoteOverBare(benchmark::State& state) {
  Service service(true);
  if (state.range(1) == 0) service.job.set_skeleton_bytes(0);
  const client::Client client = service.Connect();
  service.job.set_jumps(state.range(0) != 0 ? v1::JobSpec::ON : v1::JobSpec::OFF);
  const double clock = state.range(0) != 0 ? 5e5 : 8e6;
  service.job.mutable_stop()->set_clock(clock);
  v1::JobSpec unrecorded = service.job;
  unrecorded.set_skeleton_bytes(0);
  const Plan plan = PlanJob(PrepareModel(service.model).value().target, unrecorded).value();
  double bare = kNever;
  double remote = kNever;
  while (state.KeepRunning()) {
    const Stopwatch first;
    Chain(plan, 0).Advance(plan.StepAt(clock), INT64_MAX).value();
    bare = std::min(bare, first.Seconds());
    const Stopwatch second;
    service.Fit(client);
    remote = std::min(remote, second.Seconds());
  }
  state.counters["bare_seconds"] = bare;
  state.counters["ratio"] = remote / bare;
}

// The argument is whether the server has a data folder.
void SkeletonStreaming(benchmark::State& state) {
  Service service(state.range(0) != 0);
  const client::Client client = service.Connect();
  service.job.set_jumps(v1::JobSpec::OFF);
  service.job.set_skeleton_bytes(int64_t{320'000'000});
  service.job.mutable_stop()->set_clock(4e6);
  v1::StreamSkeletonRequest request;
  request.set_job_id(service.Fit(client));
  int64_t events = 0;
  while (state.KeepRunning()) {
    const absl::Status read = client.StreamSkeleton(request, [&](const v1::SkeletonBatch& batch) {
      events += batch.time_size();
      return true;
    });
    if (!read.ok()) state.SkipWithError(read.ToString().c_str());
  }
  state.SetItemsProcessed(events);
}

BENCHMARK(RemoteOverBare)->ArgsProduct({{0, 1}, {0, 1}})->Iterations(7)->Unit(benchmark::kSecond);
BENCHMARK(SkeletonStreaming)
    ->Arg(0)
    ->Arg(1)
    ->Iterations(3)
    ->UseRealTime()
    ->Unit(benchmark::kSecond);

}  // namespace
}  // namespace sticky::testing
