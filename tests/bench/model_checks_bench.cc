// How often the checks of a model raise an alarm, on sound models and on unsound ones.
#include <benchmark/benchmark.h>

#include "tests/support/count_models.h"

namespace sticky::testing {
namespace {

void ModelChecks(benchmark::State& state, int models, CountFaults faults) {
  constexpr uint64_t kFirstSeed = 1000;  // Past those of the tests.
  Alarms alarms;
  while (state.KeepRunning()) alarms = CountAlarms(models, faults, kFirstSeed);
  state.counters["models"] = models;
  state.counters["overdispersed"] = alarms.overdispersed;
  state.counters["unlogged"] = alarms.unlogged;
}

BENCHMARK_CAPTURE(ModelChecks, sound, 600, {})->Iterations(1);
BENCHMARK_CAPTURE(ModelChecks, dispersion_1_2, 60, {.dispersion = 1.2, .fewest_rows = 50})
    ->Iterations(1);
BENCHMARK_CAPTURE(ModelChecks, dispersion_2, 60, {.dispersion = 2, .fewest_rows = 50})
    ->Iterations(1);
BENCHMARK_CAPTURE(ModelChecks, dispersion_5, 60, {.dispersion = 5, .fewest_rows = 50})
    ->Iterations(1);
BENCHMARK_CAPTURE(ModelChecks, raw_offset, 60, {.raw_offset = true, .fewest_rows = 50})
    ->Iterations(1);
BENCHMARK_CAPTURE(ModelChecks, both, 60, {.dispersion = 5, .raw_offset = true, .fewest_rows = 50})
    ->Iterations(1);

}  // namespace
}  // namespace sticky::testing
