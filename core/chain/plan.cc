#include "core/chain/plan.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/models/checks.h"

namespace sticky {
namespace {

// A step's events should cost this many times what the estimators then do. Time averages gain
// nothing from a finer grid.
constexpr double kConditionalSamplingRatio = 2;
constexpr double kTimeSamplingRatio = 10;
constexpr double kFlowToJumpRatio = 0.05;
constexpr double kLeastWarmupCost = 2e6;
constexpr double kFewestWarmupSteps = 64;
constexpr double kCostlyStep = 1e7;
constexpr double kFewestWarmupEvents = 5e4;
// More than any job will take, and exact as a double.
constexpr double kMostSteps = 1e15;

// Events per unit of process time, near the typical state.
double EventRate(const Plan& plan) {
  const Target& target = *plan.target;
  const double factor = target.TypicalFactor(target.spikes.Size(target.typical.position));
  double rate = 0;
  double fastest = 0;
  for (int i = 0; i < target.dimension(); ++i) {
    const double crossing = plan.speed(i) / target.width[i];
    const double odds = target.spikes.kappa[i] * factor * target.width[i];
    if (target.spikes.spacing > 0 && target.spikes.Sticks(i)) {
      rate += 2 * crossing / (target.spikes.spacing / target.width[i] + 1 / odds);
    } else {
      rate += crossing * (target.typical.position[i] != 0 ? 0.5 : std::min(3 * odds, 1.0));
    }
    fastest = std::max(fastest, crossing);
  }
  return std::max(rate + plan.refreshment.rate, 1e-6 * fastest);
}

absl::Status SetSticking(Plan& plan) {
  const SamplingOptions& options = plan.options;
  const bool reversible = options.sampler == SamplerKind::kReversibleJumpZigZag;
  // Chevallier et al. recommend this probability.
  plan.sticking = {.law = options.sticking,
                   .probability = options.sticking_probability.value_or(reversible ? 0.6 : 1),
                   .reversible = reversible};
  if (options.sticking_probability && plan.kernel.flow == Flow::kSweeps) {
    return Invalid(
        "sticking_probability is set, but gibbs does not stick; leave it out, or use zigzag");
  }
  if (!(plan.sticking.probability > 0 && plan.sticking.probability <= 1)) {
    return Invalid("sticking_probability is ", plan.sticking.probability,
                   "; it must be above 0 and at most 1");
  }
  return absl::OkStatus();
}

absl::Status SetRefreshment(Plan& plan) {
  const SamplingOptions& options = plan.options;
  if (!plan.kernel.refreshes) {
    if (!options.refresh_rate && !options.refresh_persistence) return absl::OkStatus();
    return Invalid(
        "refreshment is set, which only bouncy, boomerang and factorised-boomerang have");
  }
  // By default, once in the time that a typical coordinate takes to cross ten widths.
  plan.refreshment = {
      .rate = options.refresh_rate.value_or(0.1 * plan.target->MeanCrossingRate(plan.speed)),
      .persistence = options.refresh_persistence.value_or(0)};
  STICKY_RETURN_IF_ERROR(CheckPositive("refresh_rate", plan.refreshment.rate));
  if (!(plan.refreshment.persistence >= 0 && plan.refreshment.persistence < 1)) {
    return Invalid("refresh_persistence is ", plan.refreshment.persistence,
                   "; it must be at least 0 and below 1");
  }
  return absl::OkStatus();
}

absl::Status SetEstimator(Plan& plan) {
  const Target& target = *plan.target;
  const bool sweeps = plan.HasSweeps();
  const std::optional<double> pull_cost = target.potential->PullCost(target.TypicalActive());
  const bool possible =
      sweeps || (pull_cost && target.spikes.spacing == 0 && !target.spikes.zellner);
  if (plan.options.estimator == Estimator::kConditional && !possible) {
    return Invalid(
        "estimator is conditional, which needs jumps, gibbs, or a quadratic potential with one "
        "atom and no g-prior; use time");
  }
  plan.estimator =
      plan.options.estimator.value_or(possible ? Estimator::kConditional : Estimator::kTime);
  const bool pulls = plan.estimator == Estimator::kConditional && !sweeps;
  plan.estimating_cost = 400 + 20.0 * target.dimension() + (pulls ? pull_cost.value_or(0) : 0);
  return absl::OkStatus();
}

absl::Status SetSteps(Plan& plan) {
  const bool sweeps = plan.kernel.flow == Flow::kSweeps;
  double ratio = plan.estimator == Estimator::kConditional || sweeps ? kConditionalSamplingRatio
                                                                     : kTimeSamplingRatio;
  if (plan.kernel.jumps) ratio = kFlowToJumpRatio;
  const double fixed_cost = plan.estimating_cost + plan.kernel.step_cost;
  const double events = std::max(ratio * fixed_cost / plan.kernel.event_cost,
                                 sweeps ? 1.0 : (plan.kernel.jumps ? 0.01 : 8.0));
  plan.step_length = sweeps ? std::floor(events) : events / EventRate(plan);
  plan.best_step_length = plan.step_length;
  plan.step_cost = fixed_cost + events * plan.kernel.event_cost;
  double warmup =
      std::max(plan.HasSweeps() && plan.step_cost > kCostlyStep ? kFewestWarmupSteps / 2
                                                                : kFewestWarmupSteps,
               plan.HasSweeps() ? kLeastWarmupCost / plan.step_cost : kFewestWarmupEvents / events);
  const std::optional<double> clock = plan.options.clock;
  if (clock && *clock / plan.step_length < kMostSteps) {
    const double fewest = std::clamp(4e6 / plan.target->dimension(), 40.0, 1000.0);
    const double steps = std::ceil(std::max(*clock / plan.step_length, fewest));
    plan.step_length = sweeps ? std::max(std::floor(*clock / steps), 1.0) : *clock / steps;
    warmup = std::min(warmup, static_cast<double>(plan.StepAt(*clock)) / 10);
  }
  if (!(plan.step_length > 1e-200) || warmup < 1) {
    return Invalid(sweeps
                       ? "stop.clock must be at least 10 sweeps"
                       : "stop.clock is too short, or the rates too high, to divide it into steps");
  }
  plan.warmup_steps = static_cast<int64_t>(warmup);
  return absl::OkStatus();
}

}  // namespace

int64_t Plan::StepAt(double clock) const {
  return static_cast<int64_t>(std::min(std::ceil(clock / step_length * (1 - 1e-14)), kMostSteps));
}

absl::StatusOr<Plan> MakePlan(std::shared_ptr<const Target> target,
                              const SamplingOptions& options) {
  const SpeedOf speed = options.speeds == Speeds::kScaled ? SpeedOf{target->width} : SpeedOf{};
  STICKY_ASSIGN_OR_RETURN(
      kernel, ChooseKernel(*target, speed, options.sampler, options.subsampling, options.jumps));
  Plan plan{.target = std::move(target),
            .options = options,
            .speed = kernel.speeds ? SpeedOf{*kernel.speeds} : speed,
            .kernel = std::move(kernel)};
  for (const auto set : {SetSticking, SetRefreshment, SetEstimator, SetSteps})
    STICKY_RETURN_IF_ERROR(set(plan));
  return plan;
}

}  // namespace sticky
