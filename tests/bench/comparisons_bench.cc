// Sampler against sampler: the paper's comparisons, and the costs behind docs/samplers.md.
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "client/tables/files.h"
#include "core/numerics/statistics.h"
#include "server/base/stopwatch.h"
#include "server/convert/model.h"
#include "server/convert/table.h"
#include "tests/bench/timing.h"

namespace sticky::testing {
namespace {

constexpr std::array kSamplers = {"zigzag", "bouncy",   "boomerang", "factorised-boomerang",
                                  "gibbs",  "rj-zigzag"};
constexpr auto kGibbs = static_cast<int64_t>(SamplerKind::kGibbs);
// In place of a sampler's number: Zig-Zag as published.
constexpr int64_t kPublished = -1;

SamplingOptions OptionsFor(benchmark::State& state, int64_t sampler) {
  state.SetLabel(sampler == kPublished ? "zigzag as published" : kSamplers.at(sampler));
  SamplingOptions options;
  options.sampler = static_cast<SamplerKind>(std::max<int64_t>(sampler, 0));
  return sampler == kPublished ? AsPublished() : options;
}

// For each limit of CPU seconds, the variance of the inclusion probabilities across seeds, summed
// over the coordinates. For an exact sampler that is the paper's squared error.
std::vector<double> SquaredErrors(const std::shared_ptr<const Target>& target,
                                  SamplingOptions options, const std::vector<double>& limits,
                                  int seeds) {
  std::vector<std::vector<double>> sums(limits.size(), std::vector<double>(target->dimension()));
  std::vector<double> errors(limits.size());
  for (int seed = 0; seed < seeds; ++seed) {
    options.seed = seed;
    const Plan plan = MakePlan(target, options).value();
    const double start = ThreadCpuSeconds();
    Chain chain(plan, 0);
    for (size_t b = 0; b < limits.size(); ++b) {
      while (ThreadCpuSeconds() < start + limits[b] || chain.averages() == nullptr ||
             chain.averages()->steps() == 0) {
        chain.Advance(INT64_MAX, 300'000).value();
        // As the server does under a time limit.
        if (ThreadCpuSeconds() > start + limits[0] / 5 && chain.averages() == nullptr)
          chain.ShortenWarmup(chain.steps() + 1);
      }
      for (int i = 0; i < target->dimension(); ++i) {
        sums[b][i] += chain.averages()->Inclusion(i);
        errors[b] += std::pow(chain.averages()->Inclusion(i), 2);
      }
    }
  }
  for (size_t b = 0; b < limits.size(); ++b) {
    for (const double sum : sums[b]) errors[b] -= sum * sum / seeds;
    errors[b] /= seeds - 1;
  }
  return errors;
}

// The arguments are 0 for 20 boids or 1 for the 20 x 20 image, and the sampler.
void ErrorAgainstTime(benchmark::State& state) {
  const auto target = ExampleTarget(state.range(0) == 0 ? "boids" : "heart", 20);
  while (state.KeepRunning()) {
    const std::vector<double> errors =
        SquaredErrors(target, OptionsFor(state, state.range(1)), {0.04, 0.2, 1}, 5);
    state.counters["at_0.04s"] = errors[0];
    state.counters["at_0.2s"] = errors[1];
    state.counters["at_1s"] = errors[2];
  }
}

std::shared_ptr<const Target> Regression(const char* file, bool interactions = false) {
  v1::ModelSpec spec;
  v1::Regression& model = *spec.mutable_regression();
  v1::Table& table = *model.mutable_table() =
      client::ReadTable(std::string(STICKY_TEST_DATA) + file).value();
  const int last = table.columns_size() - 1;
  model.set_response(table.columns(last).name());
  model.set_family(table.columns(last).labels().empty() ? v1::Regression::GAUSSIAN
                                                        : v1::Regression::LOGISTIC);
  for (int a = 0; a < last && interactions; ++a) {
    for (int b = 0; b < a; ++b) {
      const auto& first = table.columns(a).numbers();
      const auto& second = table.columns(b).numbers();
      const double first_mean = SampleMoments(ToSpan(first)).mean;
      const double second_mean = SampleMoments(ToSpan(second)).mean;
      v1::Column& product = *table.add_columns();
      product.set_name(absl::StrCat(a, ":", b));
      for (int row = 0; row < first.size(); ++row)
        product.add_numbers((first[row] - first_mean) * (second[row] - second_mean));
    }
  }
  return PrepareModel(spec).value().target;
}

// The arguments are the target, as below; the sampler; and whether it jumps.
void Cost(benchmark::State& state) {
  const std::array<std::pair<const char*, std::function<std::shared_ptr<const Target>()>>, 7>
      targets = {{
          {"diabetes", [] { return Regression("diabetes.csv"); }},
          {"US crime", [] { return Regression("uscrime.csv"); }},
          {"Pima", [] { return Regression("pima.csv"); }},
          {"interactions", [] { return Regression("diabetes.csv", true); }},
          {"boids", [] { return ExampleTarget("boids", 20); }},
          {"dense", [] { return Share(MakeGaussianTarget(RandomGaussian(200, 1))); }},
          {"tall logistic", [] { return TallLogisticTarget(100'000); }},
      }};
  const auto& [name, make] = targets.at(state.range(0));
  const double seconds = state.range(0) < 4 ? 0.1 : 0.5;
  SamplingOptions options = OptionsFor(state, state.range(1));
  options.jumps = state.range(2) != 0;
  state.SetLabel(absl::StrCat(name, ", ", kSamplers.at(state.range(1)),
                              state.range(2) != 0 ? " with jumps" : ""));
  while (state.KeepRunning())
    state.counters["cost"] = seconds * SquaredErrors(make(), options, {seconds}, 48)[0];
}

// The time for the paper's fixed amounts of work, after starting the chain.
void TimeFixedWork(benchmark::State& state, const std::shared_ptr<const Target>& target,
                   SamplingOptions options, double clock) {
  options.clock = clock;
  const Plan plan = MakePlan(target, options).value();
  Chain chain(plan, 0);
  while (state.KeepRunning()) chain.Advance(plan.StepAt(clock), INT64_MAX).value();
}

// The arguments are the image's side and the sampler: clock 500, or 1,000 sweeps.
void ScalingInDimension(benchmark::State& state) {
  TimeFixedWork(state, ExampleTarget("heart", static_cast<int>(state.range(0))),
                OptionsFor(state, state.range(1)), state.range(1) == kGibbs ? 1000 : 500);
}

// The arguments are the rows and the sampler: clock 1,000 with subsampling, or 1,000 sweeps.
void ScalingInRows(benchmark::State& state) {
  SamplingOptions options = OptionsFor(state, state.range(1));
  options.subsampling = state.range(1) != kGibbs;
  TimeFixedWork(state, TallLogisticTarget(static_cast<int>(state.range(0))), options, 1000);
}

GaussianModel Equicorrelated(int d, double correlation, double kappa) {
  GaussianModel model{.precision = Matrix(d, d), .linear = {}, .kappa = {kappa}, .names = {}};
  const double shared = correlation / (1 + (d - 1) * correlation);
  for (int i = 0; i < d; ++i) {
    for (int j = 0; j < d; ++j)
      model.precision(i, j) = ((i == j ? 1 : 0) - shared) / (1 - correlation);
  }
  return model;
}

// The arguments are the dimension and the sampler. From N(0, I), on a target that is all but null.
void FullToNull(benchmark::State& state) {
  constexpr int kRuns = 40;
  const auto d = static_cast<int>(state.range(0));
  const Plan plan = MakePlan(Share(MakeGaussianTarget(Equicorrelated(d, 0, 1e-9))),
                             OptionsFor(state, state.range(1)))
                        .value();
  const double step = state.range(1) == kGibbs ? 1 : 0.02;
  Random random(1, 0);
  while (state.KeepRunning()) {
    for (int run = 0; run < kRuns; ++run) {
      Trace trace(d);
      MoveCounts moves;
      State point{.position = std::vector<double>(d), .velocity = std::vector<double>(d)};
      for (double& x : point.position) x = random.Normal();
      const auto sampler = plan.kernel.make({*plan.target, plan.speed, plan.sticking, step, random,
                                             trace, moves, plan.options.tuning},
                                            point);
      while (plan.target->spikes.Size(point.position) > 0) {
        int64_t allowance = INT64_MAX;
        sampler->Advance(allowance, point).value();
        state.counters["process_time"] += step / kRuns;
      }
      state.counters["events"] +=
          static_cast<double>(trace.work().events() + trace.work().rejections) / kRuns;
    }
  }
}

// Appendix C: 20 coordinates, with atoms of weight 10 at every 0.01. The arguments are the
// correlation in hundredths, the sampler, and the sticking probability in tenths. A run is judged
// by the variance of a coordinate within it, over the paper's clock of 10⁴. The target's is 1.
void GridOfAtoms(benchmark::State& state) {
  constexpr int kDimension = 20;
  GaussianModel model = Equicorrelated(kDimension, static_cast<double>(state.range(0)) / 100, 0.1);
  model.atoms.spacing = 0.01;
  SamplingOptions options = AsPublished();
  options.sampler = OptionsFor(state, state.range(1)).sampler;
  options.sticking_probability = static_cast<double>(state.range(2)) / 10;
  options.clock = 1e4;
  const auto target = Share(MakeGaussianTarget(model));
  while (state.KeepRunning()) {
    const Sample sample(target, options, 8);
    for (const Draws& chain : sample.draws()) {
      for (int i = 0; i < kDimension; ++i) {
        double mean = 0;
        double square = 0;
        const auto count = static_cast<double>(chain.kept().size());
        for (const auto& draw : chain.kept()) mean += (*draw)[i] / count;
        for (const auto& draw : chain.kept()) square += std::pow((*draw)[i] - mean, 2) / count;
        state.counters["variance_explored"] += square / 8 / kDimension;
      }
    }
  }
}

void Once(benchmark::internal::Benchmark* benchmark) {
  benchmark->Iterations(1)->Unit(benchmark::kMillisecond);
}

BENCHMARK(ErrorAgainstTime)->ArgsProduct({{0, 1}, {kPublished, 0, kGibbs}})->Apply(Once);
BENCHMARK(Cost)
    ->ArgsProduct({{0, 1, 2}, {1, 2, 3, 5}, {0}})
    ->ArgsProduct({{0, 1, 2, 3, 4, 5, 6}, {0, kGibbs}, {0}})
    ->ArgsProduct({{0, 1, 2, 3, 4, 5, 6}, {0}, {1}})
    ->Apply(Once);
BENCHMARK(ScalingInDimension)->ArgsProduct({{50, 100, 200}, {kPublished, kGibbs}})->Apply(Once);
BENCHMARK(ScalingInRows)->ArgsProduct({{300, 3000, 30'000}, {0, kGibbs}})->Apply(Once);
BENCHMARK(FullToNull)->ArgsProduct({{10, 100, 1000}, {kPublished, kGibbs}})->Apply(Once);
BENCHMARK(GridOfAtoms)
    ->ArgsProduct({{0, 99}, {0}, {10, 5, 1}})
    ->ArgsProduct({{0, 99}, {5}, {6}})
    ->Apply(Once);

}  // namespace
}  // namespace sticky::testing
