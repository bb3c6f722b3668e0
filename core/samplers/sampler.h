#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/numerics/random.h"
#include "core/samplers/move_counts.h"
#include "core/samplers/sticking.h"
#include "core/samplers/trace.h"
#include "core/samplers/tuning.h"
#include "core/target/target.h"

namespace sticky {

// Without jumps, unknown hyperparameters are redrawn about whenever a coordinate could have moved
// this many widths.
inline constexpr double kWidthsPerRedraw = 8;

// How the samplers with Gaussian velocities renew them.
struct Refreshment {
  double rate = 0;
  double persistence = 0;  // The correlation of a velocity with the one that replaces it.
};

// What stays fixed for a sampler. The chain owns all of it, and outlives the sampler.
struct SamplerContext {
  // The time that one budget lasts, at a factor of 1.
  double Stay(int i, double velocity) const {
    return 1 / (target.spikes.kappa[i] * std::abs(velocity));
  }
  // What is left of the stay of a coordinate that starts frozen.
  double FirstStay(int i, double velocity) const {
    return sticking.StationaryBudget(random) * Stay(i, velocity);
  }
  // While the noise stays fixed, scaled speeds may follow it by this factor. That keeps the event
  // rate level where the noise could be all but zero, as with more columns than rows.
  double Pace(const State& start) const {
    return redraws || speed.speeds.empty()
               ? 1
               : std::sqrt(NoisePrecision(target.calibration.typical.hyper) /
                           NoisePrecision(start.hyper));
  }
  // Queues a coordinate that has just reached an atom.
  void Freeze(ThawQueue& thaws, double now, int i, double velocity) const {
    const StickingRule::Stay stay = sticking.Draw(velocity, random);
    thaws.Freeze(now, i, stay.velocity, stay.budget * Stay(i, velocity));
  }

  const Target& target;
  SpeedOf speed;
  StickingRule sticking;
  double step_length;
  Random& random;
  Trace& trace;
  MoveCounts& moves;
  const SamplerTuning& tuning;
  Refreshment refreshment = {};
  std::span<const Mode> modes = {};  // All that the job knows, the heaviest first.
  // False if jumps redraw the hyperparameters, so that they stay fixed from one start to the next.
  bool redraws = true;
};

inline void Spend(double cost, int64_t& allowance) { allowance -= static_cast<int64_t>(cost); }

// A process that runs in steps of equal process time.
class Sampler {
 public:
  virtual ~Sampler() = default;

  // Runs on through the current step, and takes its cost, in rough nanoseconds, from `allowance`.
  // Returns true at the step's end, having written the state there to `state`. Returns false if the
  // allowance ran out first; where that happens has no effect on the path.
  virtual absl::StatusOr<bool> Advance(int64_t& allowance, State& state) = 0;

  // Between steps, starts again from these positions, and returns true. A sampler that has tuned
  // nothing may return false instead, to be made anew.
  virtual bool Restart(const State& /*start*/) { return false; }

  // Between steps, for a sampler that sweeps: the fewest sweeps that the next step needs, and how
  // many it gets.
  virtual int64_t FewestSweeps() const { return 0; }
  virtual void SetSweeps(int64_t /*sweeps*/) {}
  // Whether its sweeps pass between the known modes, so that leaps are worth little.
  virtual bool JoinsModes() const { return false; }

  // Called once, between steps, for a sampler to fix what it has tuned. It may change velocities.
  virtual void EndWarmup(State& /*state*/) {}

  // A sampler that finds conditional inclusion probabilities as it goes writes their mean over the
  // last step, and returns true.
  virtual bool Conditionals(std::span<double> /*inclusion*/) const { return false; }

  // All that changes as it runs, as raw values. Loading needs a sampler made with the same context.
  // A change here needs a new revision in kernels.cc, and no new stored format.
  virtual void Transfer(Archive& archive) = 0;
};

// How a sampler moves between events.
enum class Flow : uint8_t {
  kLinear,
  kElliptical,  // x' = v and v' = -x.
  kSweeps,      // It has no path: a unit of process time is one sweep, and a step a whole number.
};

// A sampler bound to one target and its speeds.
struct Kernel {
  // In rough nanoseconds, for one event of an exact sampler: it counts rejections and slower
  // mixing.
  double event_cost = 0;
  // The most memory that each chain takes, and that the chains of a job share.
  double chain_bytes = 0;
  double shared_bytes = 0;
  std::function<std::unique_ptr<Sampler>(const SamplerContext&, const State& start)> make;
  bool subsampling = false;
  Flow flow = Flow::kLinear;
  bool refreshes = false;  // Whether it takes a Refreshment.
  bool jumps = false;
  // What a step costs it besides its events. For a sampler that sweeps, a sweep counts as an event.
  double step_cost = 0;
  // What a flow's restart costs for the active coordinates. By default each sets its clock, for
  // about half of what an event costs.
  std::optional<double> restart_cost = {};
  // Its typical speeds, if they are not those that it was bound to.
  std::shared_ptr<const std::vector<double>> speeds = nullptr;
  // With its revision. A checkpoint holds it beside the kernel's own state.
  std::string name = {};
  bool darts = false;       // Jumps that only help the flow from one peak to another.
  double refresh_rate = 0;  // Its own default, if it has one.
};

// Whether a rate passes its bound by more than rounding, on a rate of typical size `scale`. That
// would bias the answer, so it must fail the job. True for NaN.
inline bool Exceeds(double rate, double bound, double scale) {
  return !(rate <= bound + 1e-6 * (bound + scale));
}

inline absl::Status BoundViolated(const Target& target, int i, double rate, double bound) {
  return absl::InternalError(absl::StrCat("the bound for '", target.name(i),
                                          "' does not hold: ", rate, " is above ", bound));
}

}  // namespace sticky
