// The paper's examples at full size, on one chain. Times include starting the chain and all the
// estimators' work, but not simulating the data or preparing the model.
#include <cmath>
#include <deque>
#include <vector>

#include "client/examples/example.h"
#include "core/models/regression/regression.h"
#include "server/base/stopwatch.h"
#include "server/convert/model.h"
#include "tests/bench/timing.h"

namespace sticky::testing {

std::shared_ptr<const Target> ExampleTarget(const std::string& name, int size) {
  return PrepareModel(examples::Simulate(name, size).value().job.model()).value().target;
}

std::shared_ptr<const Target> TallLogisticTarget(int rows) {
  const std::vector<double> truth = {1, -1, 0.5, -0.5, 0, 0, 0, 0, 0};
  Matrix x(rows, 9);
  std::vector<double> y(rows);
  Random random(1, 0);
  for (int row = 0; row < rows; ++row) {
    double predictor = 0;
    for (int j = 0; j < 9; ++j) predictor += truth[j] * (x(row, j) = random.Normal());
    y[row] = random.Logit() < predictor ? 1 : 0;
  }
  RegressionOptions model;
  model.response = "y";
  model.family = Family::kLogistic;
  return Share(MakeRegressionTarget(ToTable(x, y), model));
}

namespace {

void Time(benchmark::State& state, const std::shared_ptr<const Target>& target,
          SamplingOptions options, double clock) {
  options.clock = clock;
  Work work;
  while (state.KeepRunning()) work += Sample(target, options, 1).chain(0).work();
  CountEvents(state, work.events());
  state.counters["accepted"] = static_cast<double>(work.reflections) /
                               static_cast<double>(work.reflections + work.rejections);
}

void Heart(benchmark::State& state) {
  Time(state, ExampleTarget("heart", static_cast<int>(state.range(0))), AsPublished(), 500);
}
void Boids(benchmark::State& state) { Time(state, ExampleTarget("boids", 20), AsPublished(), 5e4); }
void Precision(benchmark::State& state) {
  Time(state, ExampleTarget("precision", 200), AsPublished(), 600);
}
// The argument is whether to subsample.
void Logistic(benchmark::State& state) {
  SamplingOptions options = AsPublished();
  options.subsampling = state.range(0) != 0;
  Time(state, ExampleTarget("logistic", 48'250), options, 100);
}

// A chain graph of the given dimension, in which only the first thousand coordinates are ever
// likely to be active.
void NearlyFrozen(benchmark::State& state) {
  const auto d = static_cast<int>(state.range(0));
  std::vector<int> rows;
  std::vector<int> columns;
  std::vector<double> values;
  for (int i = 0; i < d; ++i) {
    for (int j = std::max(i - 1, 0); j <= std::min(i + 1, d - 1); ++j) {
      rows.push_back(i);
      columns.push_back(j);
      values.push_back(i == j ? 1 : -0.25);
    }
  }
  GaussianModel model{.precision = {}, .linear = {}, .kappa = std::vector(d, 1e-7), .names = {}};
  std::fill_n(model.kappa.begin(), 1000, 1.0);
  const Plan plan =
      MakePlan(Share(MakeGaussianTarget({d, rows, columns, values}, model)), AsPublished()).value();
  Chain chain(plan, 0);
  chain.ShortenWarmup(1);
  chain.Advance(1, INT64_MAX).value();
  const int64_t before = chain.work().events();
  while (state.KeepRunning()) chain.Advance(chain.steps() + 4, INT64_MAX).value();
  CountEvents(state, chain.work().events() - before);
}

// Seconds of a run times the summed variance, across seeds, of its inclusion probabilities.
double CostAtClock(const std::shared_ptr<const Target>& target, SamplingOptions options) {
  constexpr int kSeeds = 6;
  options.clock = 500;
  std::vector<double> sum(target->dimension());
  double squares = 0;
  const double start = ThreadCpuSeconds();
  for (options.seed = 0; options.seed < kSeeds; ++options.seed) {
    const Sample sample(target, options, 1);
    for (int i = 0; i < target->dimension(); ++i) {
      sum[i] += sample.summary().estimates[i].inclusion;
      squares += std::pow(sample.summary().estimates[i].inclusion, 2);
    }
  }
  for (const double total : sum) squares -= total * total / kSeeds;
  return (ThreadCpuSeconds() - start) / kSeeds * squares / (kSeeds - 1);
}

void HeartCost(benchmark::State& state) {
  const auto target = ExampleTarget("heart", 200);
  SamplingOptions defaults;
  defaults.speeds = Speeds::kUnit;  // As `sticky example` has it.
  while (state.KeepRunning()) {
    state.counters["published"] = CostAtClock(target, AsPublished());
    state.counters["defaults"] = CostAtClock(target, defaults);
    state.counters["ratio"] = state.counters["published"] / state.counters["defaults"];
  }
}

// The arguments are the rows, and whether to subsample.
void TallLogistic(benchmark::State& state) {
  const auto rows = static_cast<int>(state.range(0));
  SamplingOptions options;
  options.subsampling = state.range(1) != 0;
  const Plan plan = MakePlan(TallLogisticTarget(rows), options).value();
  // Several chains, since the effective sample size of one is a rough figure.
  constexpr int kChains = 8;
  std::deque<Chain> chains;
  for (int number = 0; number < kChains; ++number) {
    chains.emplace_back(plan, number).ShortenWarmup(1);
    chains.back().Advance(1, INT64_MAX).value();  // Its start and its tables are not timed.
  }
  std::vector<const Averages*> averages;
  while (state.KeepRunning()) {
    for (Chain& chain : chains) {
      chain.Advance(plan.StepAt(state.range(1) != 0 ? 2e4 : 1e8 / rows), INT64_MAX).value();
      averages.push_back(chain.averages());
    }
  }
  const Summary summary = Summarize(plan.summary_context(), averages);
  double ess = 0;
  for (int i = 1; i <= 4; ++i) ess += summary.estimates[i].ess / 4;
  state.counters["per_effective_sample"] =
      benchmark::Counter(ess, benchmark::Counter::kIsRate | benchmark::Counter::kInvert);
}

BENCHMARK(Heart)->Arg(100)->Arg(1000)->Unit(benchmark::kMillisecond);
BENCHMARK(HeartCost)->Iterations(1)->Unit(benchmark::kMillisecond);
BENCHMARK(NearlyFrozen)->Arg(1000)->Arg(1'000'000)->Unit(benchmark::kMillisecond);
BENCHMARK(Boids)->Unit(benchmark::kMillisecond);
BENCHMARK(Precision)->Unit(benchmark::kMillisecond);
BENCHMARK(Logistic)->Arg(0)->Arg(1)->Unit(benchmark::kMillisecond);
BENCHMARK(TallLogistic)
    ->ArgsProduct({{10'000, 1'000'000}, {0, 1}})
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace sticky::testing
