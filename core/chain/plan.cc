#include "core/chain/plan.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sticky {
namespace {

// A step's events should cost this many times what the estimators then do. Time averages gain
// nothing from a finer grid.
constexpr double kConditionalSamplingRatio = 2;
constexpr double kTimeSamplingRatio = 10;
constexpr double kFewestWarmupSteps = 64;
constexpr double kFewestWarmupEvents = 5e4;
// More than any job will take, and exact as a double.
constexpr double kMostSteps = 1e15;

// Events per unit of process time, near the typical state.
double EventRate(const Plan& plan) {
  const Target& target = *plan.target;
  const double factor = target.spikes.Factor(target.spikes.Size(target.typical.position));
  double rate = 0;
  double fastest = 0;
  for (int i = 0; i < target.dimension(); ++i) {
    const double crossing = plan.speed(i) / target.width[i];
    const double odds = target.spikes.kappa[i] * factor * target.width[i];
    rate += crossing * (target.typical.position[i] != 0 ? 0.5 : std::min(3 * odds, 1.0));
    fastest = std::max(fastest, crossing);
  }
  return std::max(rate, 1e-6 * fastest);
}

}  // namespace

int64_t Plan::StepAt(double clock) const {
  return static_cast<int64_t>(std::min(std::ceil(clock / step_length * (1 - 1e-14)), kMostSteps));
}

absl::StatusOr<Plan> MakePlan(std::shared_ptr<const Target> target,
                              const SamplingOptions& options) {
  if (options.jumps.value_or(false)) {
    return Invalid("jumps is on, which no model supports; use off");
  }
  const SpeedOf speed = options.speeds == Speeds::kScaled ? SpeedOf{target->width} : SpeedOf{};
  STICKY_ASSIGN_OR_RETURN(kernel,
                          ChooseKernel(*target, speed, options.sampler, options.subsampling));
  const std::optional<double> pull_cost = target->potential->PullCost(target->TypicalActive());
  if (options.estimator == Estimator::kConditional && !pull_cost) {
    return Invalid("estimator is conditional, which needs Gaussian full conditionals; use time");
  }
  const double dimension = target->dimension();
  Plan plan{.target = std::move(target),
            .options = options,
            .speed = speed,
            .kernel = std::move(kernel),
            .estimator =
                options.estimator.value_or(pull_cost ? Estimator::kConditional : Estimator::kTime)};

  const bool conditional = plan.estimator == Estimator::kConditional;
  plan.estimating_cost = 400 + 20 * dimension + (conditional ? *pull_cost : 0);
  const double ratio = conditional ? kConditionalSamplingRatio : kTimeSamplingRatio;
  const double events_per_step =
      std::max(ratio * plan.estimating_cost / plan.kernel.event_cost, 8.0);
  plan.step_length = events_per_step / EventRate(plan);
  double warmup = std::max(kFewestWarmupSteps, kFewestWarmupEvents / events_per_step);
  if (options.clock && *options.clock / plan.step_length < kMostSteps) {
    const double fewest = std::clamp(4e6 / dimension, 40.0, 1000.0);
    const double steps = std::ceil(std::max(*options.clock / plan.step_length, fewest));
    plan.step_length = *options.clock / steps;
    warmup = std::min(warmup, steps / 10);
    if (!(plan.step_length > 1e-200)) {
      return Invalid("stop.clock is ", *options.clock, ", which is too short to divide into steps");
    }
  }
  plan.warmup_steps = static_cast<int64_t>(warmup);
  return plan;
}

}  // namespace sticky
