#pragma once

#include <benchmark/benchmark.h>

#include "tests/support/sampling.h"

namespace sticky::testing {

// Reports the time of one event: a reflection, a freeze or a thaw.
inline void CountEvents(benchmark::State& state, int64_t events) {
  state.counters["per_event"] = benchmark::Counter(
      static_cast<double>(events), benchmark::Counter::kIsRate | benchmark::Counter::kInvert);
}

inline SamplingOptions AsPublished() {
  SamplingOptions options;
  options.speeds = Speeds::kUnit;
  options.sticking = Sticking::kExponential;
  options.estimator = Estimator::kTime;
  return options;
}

// The target of `sticky example NAME --size SIZE`.
std::shared_ptr<const Target> ExampleTarget(const std::string& name, int size);

// A logistic regression on nine predictors, of which the first four matter.
std::shared_ptr<const Target> TallLogisticTarget(int rows);

}  // namespace sticky::testing
