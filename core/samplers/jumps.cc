#include "core/samplers/jumps.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sticky {
namespace {

constexpr const char* kName = "jumps/1";  // With its revision, as in kernels.cc.

// The sweeps of a jump get this many times the counted work of all the rest of a step. Where jumps
// are possible, they have given far more for their time than the flow on every target measured.
constexpr double kSweepsToRestRatio = 4;
// A small model's get more, as long as its steps stay this quick, in rough nanoseconds.
constexpr double kLargestRatio = 8;
constexpr double kQuickStep = 1e5;

double SweepsCost(double rest) {
  return std::clamp(kQuickStep, kSweepsToRestRatio * rest, kLargestRatio * rest);
}

SamplerContext WithFixedHyperparameters(SamplerContext context) {
  context.redraws = false;
  return context;
}

// What a step costs that neither sampler counts, in rough nanoseconds. Restarting the flow
// allocates its arrays, gives each coordinate a fresh velocity or budget, which the estimators then
// read, and sets the clock of each active one, for about half of what an event costs.
constexpr double kAllocationCost = 2000;
constexpr double kCoordinateCost = 25;
constexpr double kEventsPerClock = 0.5;
// The trace of the sweeps keeps integrals of its own.
constexpr double kTraceBytes = sizeof(PathIntegrals::Sums);

class Jumping : public Sampler {
 public:
  Jumping(const Kernel& flow, const Kernel& gibbs, double overhead, const SamplerContext& context,
          const State& start)
      : make_flow_(flow.make),
        overhead_(overhead),
        context_(WithFixedHyperparameters(context)),
        sweeps_trace_(context.target.dimension()),
        gibbs_(gibbs.make(
            {context.target, context.speed, context.sticking, 1, context.random, sweeps_trace_},
            start)),
        flow_(make_flow_(context_, start)) {}

  absl::StatusOr<bool> Advance(int64_t& budget, State& state) override {
    if (stage_ == Stage::kBetweenSteps) {
      gibbs_->Restart(state);
      if (tuning_) Tune();
      stage_ = Stage::kJumping;
    }
    if (stage_ == Stage::kJumping) {
      STICKY_ASSIGN_OR_RETURN(landed, Run(*gibbs_, counted_.jumps, budget, state));
      if (!landed) return false;
      Land(state);
      budget -= static_cast<int64_t>(overhead_);
      stage_ = Stage::kFlowing;
    }
    STICKY_ASSIGN_OR_RETURN(ended, Run(*flow_, counted_.flow, budget, state));
    if (ended) stage_ = Stage::kBetweenSteps;
    return ended;
  }

  void EndWarmup(State& state) override {
    tuning_ = false;
    gibbs_->EndWarmup(state);
    flow_->EndWarmup(state);
  }
  bool Conditionals(std::span<double> inclusion) const override {
    return gibbs_->Conditionals(inclusion);
  }
  void Transfer(Archive& archive) override {
    archive(stage_, tuning_, counted_, sweeps_trace_.work(), *gibbs_, *flow_);
  }

 private:
  enum class Stage : uint8_t { kBetweenSteps, kJumping, kFlowing };

  // Since the chain began, with the step under way.
  struct Counted {
    int64_t jumps = 0;
    int64_t flow = 0;
    double steps = 0;
    double sweeps = 0;
  };

  static absl::StatusOr<bool> Run(Sampler& sampler, int64_t& count, int64_t& budget, State& state) {
    const int64_t before = budget;
    absl::StatusOr<bool> ended = sampler.Advance(budget, state);
    count += before - budget;
    return ended;
  }

  void Tune() {
    double sweeps = 1;
    if (counted_.steps > 0) {
      const double rest = overhead_ + static_cast<double>(counted_.flow) / counted_.steps;
      sweeps = std::ceil(SweepsCost(rest) * counted_.sweeps / static_cast<double>(counted_.jumps));
    }
    gibbs_->SetSweeps(sweeps);
    counted_.sweeps += sweeps;
    ++counted_.steps;
  }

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
  const double overhead_;
  const SamplerContext context_;
  Trace sweeps_trace_;
  const std::unique_ptr<Sampler> gibbs_;
  std::unique_ptr<Sampler> flow_;
  Stage stage_ = Stage::kBetweenSteps;
  bool tuning_ = true;
  Counted counted_;
};

}  // namespace

Kernel WithJumps(Kernel flow, Kernel gibbs, const Target& target) {
  const double overhead = kAllocationCost + kCoordinateCost * target.dimension() +
                          kEventsPerClock * target.calibration.Active() * flow.event_cost;
  Kernel kernel = flow;
  kernel.jumps = true;
  kernel.name = absl::StrCat(kName, " ", flow.name, " ", gibbs.name);
  kernel.step_cost =
      overhead + std::max(kSweepsToRestRatio * overhead, gibbs.step_cost + gibbs.event_cost);
  // While the flow restarts, there are two of it.
  kernel.chain_bytes = 2 * flow.chain_bytes + gibbs.chain_bytes + kTraceBytes * target.dimension();
  kernel.make = [flow = std::move(flow), gibbs = std::move(gibbs), overhead](
                    const SamplerContext& context, const State& start) {
    return std::make_unique<Jumping>(flow, gibbs, overhead, context, start);
  };
  return kernel;
}

}  // namespace sticky
