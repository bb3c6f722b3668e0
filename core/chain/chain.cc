#include "core/chain/chain.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/sub_models.h"
#include "core/numerics/simd.h"
#include "core/potentials/glm/rival_spread.h"

namespace sticky {

Chain::Chain(const Plan& plan, int number, bool hurried)
    : plan_(plan),
      warmup_steps_(plan.warmup_steps),
      random_(plan.options.seed, number),
      state_(plan.target->calibration.typical),
      trace_(plan.target->dimension()),
      recorder_(plan.target->report.units, plan.kernel.flow, plan.options.recorded_events) {
  if (!hurried) unstarted_ = number;
}

Chain::Chain(const Plan& plan, Archive& saved)
    : plan_(plan),
      random_(0, 0),
      state_(plan.target->calibration.typical),
      trace_(plan.target->dimension()),
      recorder_(plan.target->report.units, plan.kernel.flow, plan.options.recorded_events) {
  std::string kernel;
  saved.Tagged("kernel_name", kernel);
  // Making a sampler draws random numbers, so it comes before the stream is loaded.
  if (kernel == plan.kernel.name) MakeSampler();
  TransferPortable(saved);
  sampler_ ? TransferKernel(saved) : DropSampler();
}

void Chain::DropSampler() {
  sampler_.reset();
  settling_steps_ = std::max<int64_t>(std::min(steps_, warmup_steps_), 1);
}

void Chain::MakeSampler() {
  state_.velocity.assign(state_.position.size(), 0);
  sampler_ = plan_.kernel.make({.target = *plan_.target,
                                .speed = plan_.speed,
                                .sticking = plan_.sticking,
                                .step_length = plan_.step_length,
                                .random = random_,
                                .trace = trace_,
                                .moves = moves_,
                                .tuning = plan_.options.tuning,
                                .refreshment = plan_.refreshment,
                                .modes = plan_.known.modes},
                               state_);
}

void Chain::Start() {
  const Target& target = *plan_.target;
  if (const std::optional<int> number = std::exchange(unstarted_, std::nullopt)) {
    const std::vector<Mode>& starts = plan_.known.starts;
    const Potential& potential = *target.potential;
    Allowance allowance(plan_.options.search.guess_work);
    state_ =
        starts.empty()
            ? InWholeTerms(potential, target.spikes,
                           potential.DrawStart(target.spikes, state_, *number, random_, allowance))
            : DrawNear(potential, target.spikes, starts[*number % starts.size()], random_);
    if (auto rival = RivalSpread(potential, target.spikes, state_, *number % 2 == 1, allowance))
      state_ = *std::move(rival);
  }
  trace_.integrals().Restart();
  MakeSampler();
}

void Chain::Transfer(Archive& archive) {
  if (unstarted_) Start();
  TransferPortable(archive);
  if (!sampler_) return;
  std::string kernel = plan_.kernel.name;
  archive.Tagged("kernel_name", kernel);
  TransferKernel(archive);
}

void Chain::TransferPortable(Archive& archive) {
  archive.Require(archive.Tagged("steps", warmup_steps_, steps_) &&
                  archive.Tagged("random", random_) && archive.Tagged("state", state_) &&
                  std::ssize(state_.position) == plan_.target->dimension());
  state_.hyper.NameLike(plan_.target->calibration.typical.hyper);
  if (archive.loading() && archive.ok() && steps_ >= warmup_steps_)
    averages_.emplace(*plan_.target, state_, trace_.integrals());
  archive.Require(archive.Tagged("work", trace_.work()) &&
                  archive.Tagged("integrals", trace_.integrals()) &&
                  archive.Tagged("draws", draws_) && archive.Tagged("recorder", recorder_) &&
                  (!averages_ || archive.Tagged("averages", *averages_)));
  archive.Tagged("moves", moves_);
  if (averages_) archive.Section("shares", [&] { averages_->TransferShares(archive); });
  if (averages_ && averages_->has_derived_batches() &&
      !archive.Section("derived", [&] { averages_->TransferDerived(archive); }))
    averages_->ForgetDerivedBatches();
  if (averages_ && !plan_.target->report.units.mixes.empty())
    archive.Require(archive.Section("mixes", [&] { averages_->TransferMixes(archive); }));
  if (averages_ && !plan_.target->report.units.parameters.empty())
    archive.Require(archive.Section("parameters", [&] { averages_->TransferParameters(archive); }));
}

void Chain::TransferKernel(Archive& archive) {
  archive.Require(archive.Section("kernel", [&] {
    archive(settling_steps_, *sampler_);
    trace_.TransferEvents(archive);
  }));
}

MoveCounts Chain::moves() const {
  MoveCounts moves = moves_;
  if (plan_.kernel.flow != Flow::kSweeps)
    moves.Add(MoveKind::kFlow, {work().events() + work().rejections, work().events()});
  return moves;
}

double Chain::MostBytes(const Plan& plan) {
  const int dimension = plan.target->dimension();
  const Units& units = plan.target->report.units;
  double drawn = dimension;
  // A block's name takes as much room as five numbers.
  for (const ReportedBlock& block : units.blocks) drawn += static_cast<double>(5 + block.size);
  const double each =
      136 + (sizeof(Averages::BatchMean) + sizeof(float)) * Averages::BatchCapacity(dimension);
  return each * dimension +
         8.0 * (6 + Averages::BatchCapacity(dimension)) *
             static_cast<double>(plan.target->report.derived.size) +
         (units.intercept ? 32.0 * dimension : 0) + Draws::MostBytes(drawn) +
         plan.kernel.chain_bytes;
}

absl::StatusOr<bool> Chain::Advance(int64_t steps, int64_t allowance) {
  while (steps_ < steps) {
    if (!sampler_) Start();
    STICKY_ASSIGN_OR_RETURN(ended, moves_.Charge(MoveKind::kFlow, allowance, [&] {
      return sampler_->Advance(allowance, state_);
    }));
    if (!ended) return false;
    if (!std::isfinite(Dot(state_.position, state_.position))) {
      return absl::InternalError("the position is no longer finite");
    }
    STICKY_RETURN_IF_ERROR(plan_.target->potential->Check(state_));
    settling_steps_ > 0 ? EndSettlingStep() : EndStep();
    allowance -= static_cast<int64_t>(plan_.estimating_cost);
  }
  return true;
}

void Chain::EndSettlingStep() {
  trace_.integrals().Restart();
  if (--settling_steps_ > 0 || !averages_) return;
  sampler_->EndWarmup(state_);
  recorder_.JumpTo(state_, trace_);
}

void Chain::EndStep() {
  ++steps_;
  if (averages_) {
    if (plan_.estimator == Estimator::kConditional) ComputeConditionals();
    averages_->AddStep(plan_.step_length, state_, conditionals_);
    draws_.AddStep(averages_->steps(), plan_.target->report.units, state_);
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
  const int size = target.spikes.Size(state_.position);
  InclusionFromPulls(curvature_, target.spikes.kappa, state_.position, target.spikes.Factor(size),
                     target.spikes.Factor(size - 1), conditionals_);
}

}  // namespace sticky
