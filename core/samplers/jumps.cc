#include "core/samplers/jumps.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sticky {
namespace {

SamplerContext WithFixedNoise(SamplerContext context) {
  context.redraws_noise = false;
  return context;
}

class Jumping : public Sampler {
 public:
  Jumping(const Kernel& flow, const Kernel& gibbs, double sweeps, const SamplerContext& context,
          const State& start)
      : make_flow_(flow.make),
        context_(WithFixedNoise(context)),
        sweeps_trace_(context.target.dimension()),
        gibbs_(gibbs.make({context.target, context.speed, context.sticking, sweeps, context.random,
                           sweeps_trace_},
                          start)),
        flow_(make_flow_(context_, start)) {}

  absl::StatusOr<bool> Advance(int64_t& budget, State& state) override {
    if (stage_ == Stage::kBetweenSteps) {
      gibbs_->Restart(state);
      stage_ = Stage::kJumping;
    }
    if (stage_ == Stage::kJumping) {
      STICKY_ASSIGN_OR_RETURN(landed, gibbs_->Advance(budget, state));
      if (!landed) return false;
      Land(state);
      stage_ = Stage::kFlowing;
    }
    STICKY_ASSIGN_OR_RETURN(ended, flow_->Advance(budget, state));
    if (ended) stage_ = Stage::kBetweenSteps;
    return ended;
  }

  void EndWarmup(State& state) override { flow_->EndWarmup(state); }
  bool Conditionals(std::span<double> inclusion) const override {
    return gibbs_->Conditionals(inclusion);
  }
  void Transfer(Archive& archive) override {
    archive(stage_, sweeps_trace_.work(), *gibbs_, *flow_);
  }

 private:
  enum class Stage : uint8_t { kBetweenSteps, kJumping, kFlowing };

  // The state has its new positions, and still its old velocities.
  void Land(const State& state) {
    const Work visits = std::exchange(sweeps_trace_.work(), {});
    context_.trace.work().jumps += visits.freezes + visits.thaws;
    for (int i = 0; i < context_.target.dimension(); ++i) {
      if (state.position[i] == 0 && state.velocity[i] != 0) context_.trace.Place(i, 0, 0);
    }
    if (!flow_->Restart(state)) flow_ = make_flow_(context_, state);
  }

  const decltype(Kernel::make) make_flow_;
  const SamplerContext context_;
  Trace sweeps_trace_;
  const std::unique_ptr<Sampler> gibbs_;
  std::unique_ptr<Sampler> flow_;
  Stage stage_ = Stage::kBetweenSteps;
};

}  // namespace

Kernel WithJumps(Kernel flow, Kernel gibbs, double dimension) {
  // As much time for the sweeps as for all else that a jump costs.
  const double fixed_cost = 2000 + 60 * dimension + gibbs.step_cost;
  const double sweeps = std::max(std::round(fixed_cost / gibbs.event_cost), 1.0);
  Kernel kernel = flow;
  kernel.jumps = true;
  kernel.step_cost = fixed_cost + sweeps * gibbs.event_cost;
  kernel.chain_bytes = 2 * flow.chain_bytes + gibbs.chain_bytes + 40 * dimension;
  kernel.make = [flow = std::move(flow), gibbs = std::move(gibbs), sweeps](
                    const SamplerContext& context, const State& start) {
    return std::make_unique<Jumping>(flow, gibbs, sweeps, context, start);
  };
  return kernel;
}

}  // namespace sticky
