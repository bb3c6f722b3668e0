#include "core/chain/chain.h"

#include <cmath>

#include "core/numerics/simd.h"

namespace sticky {

Chain::Chain(const Plan& plan, int number) : Chain(plan, number, true) {}

Chain::Chain(const Plan& plan, Archive& saved) : Chain(plan, 0, false) { Transfer(saved); }

Chain::Chain(const Plan& plan, int number, bool find_start)
    : plan_(plan),
      warmup_steps_(plan.warmup_steps),
      random_(plan.options.seed, number),
      state_(find_start ? plan.target->potential->DrawStart(plan.target->spikes, random_)
                        : plan.target->typical),
      trace_(plan.target->dimension()),
      sampler_(plan.kernel.make({.target = *plan.target,
                                 .speed = plan.speed,
                                 .sticking = plan.sticking,
                                 .step_length = plan.step_length,
                                 .random = random_,
                                 .trace = trace_,
                                 .refreshment = plan.refreshment},
                                state_)),
      recorder_(plan.target->units, plan.kernel.flow, plan.options.recorded_events) {
  state_.velocity.resize(state_.position.size());
}

void Chain::Transfer(Archive& archive) {
  archive(warmup_steps_, steps_, random_, state_);
  if (archive.loading() && steps_ >= warmup_steps_) {
    averages_.emplace(*plan_.target, state_, trace_.integrals());
  }
  archive(trace_, *sampler_, draws_, recorder_);
  if (averages_) archive(*averages_);
}

double Chain::MostBytes(const Plan& plan) {
  const int dimension = plan.target->dimension();
  const double each = 120 + sizeof(Averages::BatchMean) * Averages::BatchCapacity(dimension);
  return each * dimension + 8 * static_cast<double>(plan.target->derived.size) +
         (plan.target->units.intercept ? 32.0 * dimension : 0) + Draws::MostBytes(dimension) +
         plan.kernel.chain_bytes;
}

absl::StatusOr<bool> Chain::Advance(int64_t steps, int64_t budget) {
  while (steps_ < steps) {
    STICKY_ASSIGN_OR_RETURN(ended, sampler_->Advance(budget, state_));
    if (!ended) return false;
    if (!std::isfinite(Dot(state_.position, state_.position))) {
      return absl::InternalError("the position is no longer finite");
    }
    EndStep();
    budget -= static_cast<int64_t>(plan_.estimating_cost);
  }
  return true;
}

void Chain::EndStep() {
  ++steps_;
  if (averages_) {
    if (plan_.estimator == Estimator::kConditional) ComputeConditionals();
    averages_->AddStep(plan_.step_length, state_, conditionals_);
    draws_.AddStep(averages_->steps(), plan_.target->units, state_);
    recorder_.AddStep(plan_.TimeAt(steps_ - 1), plan_.TimeAt(steps_), state_, trace_);
  } else if (steps_ == warmup_steps_) {
    sampler_->EndWarmup(state_);
    averages_.emplace(*plan_.target, state_, trace_.integrals());
    recorder_.Start(plan_.TimeAt(steps_), state_, trace_);
  }
}

void Chain::ComputeConditionals() {
  const Target& target = *plan_.target;
  conditionals_.resize(target.dimension());
  if (sampler_->Conditionals(conditionals_)) return;
  curvature_.resize(target.dimension());
  target.potential->Pulls(state_, conditionals_);
  target.potential->Curvature(state_, curvature_);
  const int size = target.spikes.size_prior ? target.spikes.Size(state_.position) : 0;
  InclusionFromPulls(curvature_, target.spikes.kappa, state_.position, target.spikes.Factor(size),
                     target.spikes.Factor(size - 1), conditionals_);
}

}  // namespace sticky
