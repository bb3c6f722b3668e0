#include "core/chain/plan.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/chain/searches.h"
#include "core/checks.h"

namespace sticky {
namespace {

// With jumps, this only keeps the length of a step above zero.
constexpr double kFewestEventsAfterJump = 0.01;
// What the estimators cost in each step, and for each coordinate, in rough nanoseconds.
constexpr double kEstimatingCost = 400;
constexpr double kEstimatingCostEach = 20;
// More than any job will take, and exact as a double.
constexpr double kMostSteps = 1e15;
// By default, velocities are refreshed once while a typical coordinate crosses ten widths.
constexpr double kRefreshmentsPerWidth = 0.1;
// About one for each batch of a chain's means.
constexpr double kFewestRefreshments = 32;
// For the reversible-jump process, as Chevallier et al. recommend.
constexpr double kReversibleSticking = 0.6;

// Events per unit of process time, near the typical state or the busiest mode.
double EventRate(const Plan& plan) {
  const Spikes& spikes = plan.target->spikes;
  const State& typical = plan.target->calibration.typical;
  const std::vector<double>& width = plan.target->calibration.width;
  const double factor = spikes.Factor(spikes.Size(typical.position), typical.hyper);
  std::vector<bool> in(typical.position.begin(), typical.position.end());
  for (const Mode& mode : plan.target->calibration.modes) {
    for (const int i : mode.members) in[i] = true;
  }
  double rate = 0;
  double fastest = 0;
  for (int i = 0; i < plan.target->dimension(); ++i) {
    const double crossing = plan.speed(i) / width[i];
    rate += crossing * spikes.atoms.EventsPerWidth(width[i], spikes.kappa[i] * factor, in[i]);
    fastest = std::max(fastest, crossing);
  }
  // If all but nothing ever thaws, a step still ends within a million widths.
  return std::max(rate + plan.refreshment.rate, 1e-6 * fastest);
}

absl::Status SetSticking(Plan& plan) {
  const SamplingOptions& options = plan.options;
  const bool reversible = options.sampler == SamplerKind::kReversibleJumpZigZag;

  plan.sticking = {
      .law = options.sticking,
      .probability = options.sticking_probability.value_or(reversible ? kReversibleSticking : 1),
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
        "refreshment is set, which only bouncy, boomerang, factorised-boomerang and hamiltonian "
        "have");
  }

  const double usual =
      plan.kernel.refresh_rate > 0
          ? plan.kernel.refresh_rate
          : kRefreshmentsPerWidth * plan.target->calibration.MeanCrossingRate(plan.speed);
  plan.refreshment = {.rate = options.refresh_rate.value_or(usual),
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
  const std::optional<double> pull_cost = target.potential->PullCost(target.calibration.Active());
  const bool possible = sweeps || (pull_cost && target.spikes.NeedsOnly(kSizeFactor));
  if (plan.options.estimator == Estimator::kConditional && !possible) {
    return Invalid(
        "estimator is conditional, which needs jumps, gibbs, or a quadratic potential with one "
        "atom and no g-prior; use time");
  }
  plan.estimator =
      plan.options.estimator.value_or(possible ? Estimator::kConditional : Estimator::kTime);
  const bool pulls = plan.estimator == Estimator::kConditional && !sweeps;
  plan.estimating_cost = kEstimatingCost + kEstimatingCostEach * target.dimension() +
                         (pulls ? pull_cost.value_or(0) : 0);
  return absl::OkStatus();
}

absl::Status SetSteps(Plan& plan) {
  const StepTuning& tuning = plan.options.tuning.steps;
  const bool sweeps = plan.kernel.flow == Flow::kSweeps;
  double ratio = plan.estimator == Estimator::kConditional || sweeps ? tuning.conditional_ratio
                                                                     : tuning.time_ratio;
  if (plan.kernel.jumps) ratio = tuning.jump_ratio;
  const double fixed_cost = plan.estimating_cost + plan.kernel.step_cost;
  const double events =
      std::max(ratio * fixed_cost / plan.kernel.event_cost,
               sweeps ? 1.0 : (plan.kernel.jumps ? kFewestEventsAfterJump : tuning.fewest_events));
  plan.step_length = sweeps ? std::floor(events) : events / EventRate(plan);
  plan.best_step_length = plan.step_length;
  plan.step_cost = fixed_cost + events * plan.kernel.event_cost;
  double warmup = std::max(plan.HasSweeps() && plan.step_cost > tuning.costly_step
                               ? tuning.fewest_warmup_steps / 2
                               : tuning.fewest_warmup_steps,
                           plan.HasSweeps() ? tuning.least_warmup_work / plan.step_cost
                                            : tuning.fewest_warmup_events / events);
  const std::optional<double> clock = plan.options.clock;
  if (clock && *clock / plan.step_length < kMostSteps) {
    const double fewest = std::clamp(tuning.visits_in_clock / plan.target->dimension(),
                                     tuning.fewest_steps_in_clock, tuning.enough_steps_in_clock);
    const double steps = std::ceil(std::max(*clock / plan.step_length, fewest));
    plan.step_length = sweeps ? std::max(std::floor(*clock / steps), 1.0) : *clock / steps;
    warmup = std::min(warmup, static_cast<double>(plan.StepAt(*clock)) / tuning.clocks_per_warmup);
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

bool Plan::IsRefreshedBy(int64_t steps) const {
  return !kernel.refreshes || HasSweeps() ||
         TimeAt(steps) * refreshment.rate * (1 - refreshment.persistence) >= kFewestRefreshments;
}

absl::StatusOr<Plan> MakePlan(std::shared_ptr<const Target> target,
                              const SamplingOptions& options) {
  const SpeedOf speed =
      options.speeds == Speeds::kScaled ? SpeedOf{target->calibration.width} : SpeedOf{};
  STICKY_ASSIGN_OR_RETURN(kernel, ChooseKernel(*target, speed, options.sampler, options.subsampling,
                                               options.jumps, options.tuning));
  Plan plan{.target = std::move(target),
            .options = options,
            .speed = kernel.speeds ? SpeedOf{*kernel.speeds} : speed,
            .kernel = std::move(kernel)};
  plan.known = Searches(plan, 0).Pool();
  for (const auto set : {SetSticking, SetRefreshment, SetEstimator, SetSteps})
    STICKY_RETURN_IF_ERROR(set(plan));
  return plan;
}

}  // namespace sticky
