// The dense kernel beside a textbook sticky Zig-Zag, on the same target. The arguments are the
// number of coordinates active on average, and the dimension.
#include <cmath>
#include <random>
#include <vector>

#include "core/numerics/poisson_time.h"
#include "core/numerics/simd.h"
#include "tests/bench/timing.h"

namespace sticky::testing {
namespace {

// Unit diagonal and weak correlations, with the κ that gives the wanted share of time away from
// zero.
GaussianModel Problem(const benchmark::State& state) {
  const auto d = static_cast<int>(state.range(1));
  const auto active = static_cast<double>(state.range(0));
  const double kappa = 0.39 * active / (d - active);
  GaussianModel model{.precision = Matrix(d, d), .linear = {}, .kappa = {kappa}, .names = {}};
  Random random(1, 0);
  for (int i = 0; i < d; ++i) {
    model.precision(i, i) = 1;
    for (int j = 0; j < i; ++j) {
      model.precision(i, j) = model.precision(j, i) = 0.3 * random.Normal() / std::sqrt(d);
    }
  }
  return model;
}

// At each event it draws every coordinate's time afresh, and takes the first. It does keep the
// gradient up to date in O(d), as any reasonable implementation would.
class Textbook {
 public:
  explicit Textbook(GaussianModel model)
      : model_(std::move(model)),
        d_(model_.precision.rows),
        x_(d_),
        v_(d_, 1.0),
        gradient_(d_),
        slope_(d_),
        frozen_(d_, 1) {}

  void Event() {
    double wait = kNever;
    int next = 0;
    bool hits = false;
    for (int i = 0; i < d_; ++i) {
      const double hazard = exponential_(random_);
      const double ring = frozen_[i] != 0
                              ? hazard / model_.kappa[0]
                              : PoissonTime(v_[i] * gradient_[i], v_[i] * slope_[i], hazard);
      const double hit =
          x_[i] * v_[i] < 0 && model_.kappa[0] != kNeverSticks ? -x_[i] / v_[i] : kNever;
      if (std::min(ring, hit) >= wait) continue;
      wait = std::min(ring, hit);
      next = i;
      hits = hit < ring;
    }
    for (int i = 0; i < d_; ++i) {
      x_[i] += frozen_[i] != 0 ? 0 : v_[i] * wait;
      gradient_[i] += slope_[i] * wait;
    }
    double change = v_[next];
    if (frozen_[next] != 0) {
      frozen_[next] = 0;
    } else if (hits) {
      frozen_[next] = 1;
      x_[next] = 0;
      change = -v_[next];
    } else {
      v_[next] = -v_[next];
      change = 2 * v_[next];
    }
    for (int i = 0; i < d_; ++i) slope_[i] += change * model_.precision(i, next);
  }

 private:
  GaussianModel model_;
  int d_;
  std::vector<double> x_, v_, gradient_, slope_;
  std::vector<int> frozen_;
  std::mt19937_64 random_{1};
  std::exponential_distribution<double> exponential_;
};

void DenseTextbook(benchmark::State& state) {
  Textbook sampler(Problem(state));
  for (int i = 0; i < 10'000; ++i) sampler.Event();
  while (state.KeepRunning()) sampler.Event();
  CountEvents(state, state.iterations());
}

// The sampler alone, with its exact time integrals.
void DenseKernel(benchmark::State& state) {
  const auto target = Share(MakeGaussianTarget(Problem(state)));
  const Plan plan = MakePlan(target, AsPublished()).value();
  Random random(1, 0);
  Trace trace(target->dimension());
  MoveCounts moves;
  State point = target->calibration.typical;
  point.velocity.resize(target->dimension());
  const auto sampler = plan.kernel.make({*target,
                                         {},
                                         {Sticking::kExponential},
                                         /*step_length=*/100,
                                         random,
                                         trace,
                                         moves,
                                         plan.options.tuning},
                                        point);
  double active = 0;
  while (state.KeepRunning()) {
    int64_t allowance = INT64_MAX;
    sampler->Advance(allowance, point).value();
    active += static_cast<double>(target->dimension() - std::ranges::count(point.velocity, 0.0));
  }
  CountEvents(state, trace.work().events());
  state.counters["active"] = active / static_cast<double>(state.iterations());
  state.SetLabel(SimdTarget());
}

// A whole chain of the pure process, with the default estimators.
void DenseChain(benchmark::State& state) {
  const auto target = Share(MakeGaussianTarget(Problem(state)));
  const Plan plan = MakePlan(target, {}).value();
  Chain chain(plan, 0);
  while (state.KeepRunning()) chain.Advance(chain.steps() + 100, INT64_MAX).value();
  CountEvents(state, chain.work().events());
}

// With all active every event is a reflection; with half, two in three are a freeze or a thaw.
void Sizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->Args({10, 10})->Args({10, 20})->Args({200, 200})->Args({200, 400});
}

BENCHMARK(DenseTextbook)->Apply(Sizes);
BENCHMARK(DenseKernel)->Apply(Sizes);
BENCHMARK(DenseChain)->Apply(Sizes);

}  // namespace
}  // namespace sticky::testing
