#include "core/samplers/cycle.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/samplers/scheduler.h"

namespace sticky {
namespace {

constexpr const char* kName = "cycle/4";  // With its revision, as in kernels.cc.

// Restarting the flow allocates its arrays, and gives each coordinate a fresh velocity or budget,
// which the estimators then read. In rough nanoseconds.
constexpr double kAllocationCost = 2000;
constexpr double kCoordinateCost = 25;

struct Parts {
  std::vector<StateMove> moves;
  std::optional<Kernel> gibbs;
  std::optional<Kernel> flow;
  double restart_cost = 0;  // Of the flow, after a jump.
};

class Cycle : public Sampler {
 public:
  Cycle(std::shared_ptr<const Parts> parts, const SamplerContext& context, const State& start)
      : parts_(std::move(parts)),
        jumps_(parts_->gibbs && parts_->flow),
        context_(context),
        jump_trace_(jumps_ ? context.target.dimension() : 0) {
    // A jump takes no process time, and redraws the hyperparameters for the flow.
    const SamplerContext jump{context.target, context.speed, context.sticking, 1,  context.random,
                              jump_trace_,    context.moves, context.tuning,   {}, context.modes};
    context_.redraws = !jumps_;
    for (const StateMove& move : parts_->moves) {
      StateMove::Offer offer = move.make(jumps_ ? jump : context);
      if (!offer) continue;
      offers_.push_back(std::move(offer));
      scheduler_.Add(move.kind, move.policy);
    }
    if (parts_->gibbs) {
      gibbs_ = parts_->gibbs->make(jumps_ ? jump : context, start);
      // The moves of a sweep count their own work, and what is left is that of redrawing.
      scheduler_.Add(MoveKind::kRedraw, jumps_ ? context.tuning.moves.jump_sweeps
                                               : MovePolicy::Fixed(context.step_length));
    }
    if (parts_->flow) {
      flow_ = parts_->flow->make(context_, start);
      scheduler_.Add(MoveKind::kFlow, {});
    }
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    const size_t sweeps = offers_.size();
    const size_t flow = sweeps + (gibbs_ ? 1 : 0);
    if (stage_ == Stage::kBetweenSteps) {
      const bool moved = OfferMoves(state, allowance);
      if (moved || jumps_) (gibbs_ ? gibbs_ : flow_)->Restart(state);
      if (gibbs_) gibbs_->SetSweeps(scheduler_.TakeTurns(sweeps, gibbs_->FewestSweeps()));
      if (flow_) scheduler_.TakeTurns(flow);
      stage_ = gibbs_ ? Stage::kSweeping : Stage::kFlowing;
    }
    if (stage_ == Stage::kSweeping) {
      STICKY_ASSIGN_OR_RETURN(
          swept, scheduler_.Run(sweeps, allowance, context_.moves,
                                [&](MoveCount&) { return gibbs_->Advance(allowance, state); }));
      if (!swept) return false;
      stage_ = Stage::kLanding;
    }
    if (flow_) {
      STICKY_ASSIGN_OR_RETURN(ended, RunFlow(flow, state, allowance));
      if (!ended) return false;
    }
    stage_ = Stage::kBetweenSteps;
    if (tuning_) Adapt();
    return true;
  }

  void EndWarmup(State& state) override {
    tuning_ = false;
    if (gibbs_) gibbs_->EndWarmup(state);
    if (flow_) flow_->EndWarmup(state);
  }
  bool Conditionals(std::span<double> inclusion) const override {
    return gibbs_ && gibbs_->Conditionals(inclusion);
  }
  void Transfer(Archive& archive) override {
    archive(stage_, tuning_, scheduler_, jump_trace_.work());
    if (gibbs_) archive(*gibbs_);
    if (flow_) archive(*flow_);
  }

 private:
  enum class Stage : uint8_t { kBetweenSteps, kSweeping, kLanding, kFlowing };

  void Adapt() {
    const size_t sweeps = offers_.size();
    if (jumps_) {
      const MoveTuning& tuning = context_.tuning.moves;
      const MovePolicy& policy = tuning.jump_sweeps;
      const double affordable = tuning.quick_step / scheduler_.WorkPerTurn(sweeps + 1);
      scheduler_.Adapt(sweeps, std::clamp((affordable - policy.least_share) /
                                              (policy.most_share - policy.least_share),
                                          0.0, 1.0));
    }
    for (size_t move = 0; move < sweeps; ++move) {
      const bool replaced = scheduler_.kind(move) == MoveKind::kLeap && gibbs_->JoinsModes();
      scheduler_.Adapt(move, replaced ? std::optional(0.0) : std::nullopt);
    }
  }

  // Returns whether any was accepted.
  bool OfferMoves(State& state, int64_t& allowance) {
    bool moved = false;
    for (size_t move = 0; move < offers_.size(); ++move) {
      for (int64_t turns = scheduler_.TakeTurns(move); turns > 0; --turns) {
        moved |= scheduler_.Run(move, allowance, context_.moves, [&](MoveCount& count) {
          count.Add(offers_[move](state, allowance));
          return count.accepted > 0;
        });
      }
    }
    return moved;
  }

  absl::StatusOr<bool> RunFlow(size_t move, State& state, int64_t& allowance) {
    return scheduler_.Run(move, allowance, context_.moves, [&](MoveCount& /*count*/) {
      if (std::exchange(stage_, Stage::kFlowing) == Stage::kLanding) Land(state, allowance);
      return flow_->Advance(allowance, state);
    });
  }

  // The state has its new positions, and still its old velocities.
  void Land(const State& state, int64_t& allowance) {
    const Work visits = std::exchange(jump_trace_.work(), {});
    context_.trace.work().jumps += visits.freezes + visits.thaws;
    for (int i = 0; i < context_.target.dimension(); ++i) {
      if (state.position[i] == 0 && state.velocity[i] != 0) context_.trace.Place(i, 0, 0);
    }
    if (!flow_->Restart(state)) flow_ = parts_->flow->make(context_, state);
    Spend(parts_->restart_cost, allowance);
  }

  const std::shared_ptr<const Parts> parts_;
  const bool jumps_;
  SamplerContext context_;
  Trace jump_trace_;
  MoveScheduler scheduler_;  // Of the offers, then any sweeps, then any flow.
  std::vector<StateMove::Offer> offers_;
  std::unique_ptr<Sampler> gibbs_;
  std::unique_ptr<Sampler> flow_;
  Stage stage_ = Stage::kBetweenSteps;
  bool tuning_ = true;
};

}  // namespace

Kernel MakeCycle(std::vector<StateMove> moves, std::optional<Kernel> gibbs,
                 std::optional<Kernel> flow, const Target& target, const MoveTuning& tuning) {
  Kernel kernel = flow ? *flow : *gibbs;
  kernel.name = absl::StrCat(kName, " ", kernel.name);
  kernel.darts = !gibbs;
  auto parts = std::make_shared<Parts>(Parts{std::move(moves), std::move(gibbs), std::move(flow)});
  if (parts->gibbs && parts->flow) {
    const double restart = parts->restart_cost =
        kAllocationCost + kCoordinateCost * target.dimension() +
        kernel.restart_cost.value_or(target.calibration.Active() * kernel.event_cost / 2);
    kernel.jumps = true;
    absl::StrAppend(&kernel.name, " ", parts->gibbs->name);
    kernel.step_cost = restart + std::max(tuning.jump_sweeps.least_share * restart,
                                          parts->gibbs->step_cost + parts->gibbs->event_cost);
    // While the flow restarts, there are two of it. The jumps' trace keeps integrals of its own.
    kernel.chain_bytes = 2 * kernel.chain_bytes + parts->gibbs->chain_bytes +
                         double{sizeof(PathIntegrals::Sums)} * target.dimension();
  }
  for (const StateMove& move : parts->moves) {
    absl::StrAppend(&kernel.name, " ", std::string(kMoveNames[static_cast<size_t>(move.kind)]));
    kernel.chain_bytes += move.bytes;
  }
  kernel.make = [parts](const SamplerContext& context, const State& start) {
    return std::make_unique<Cycle>(parts, context, start);
  };
  return kernel;
}

}  // namespace sticky
