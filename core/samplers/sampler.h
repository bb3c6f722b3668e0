#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "core/models/target.h"
#include "core/numerics/random.h"
#include "core/samplers/sticking.h"
#include "core/samplers/trace.h"

namespace sticky {

// What stays fixed for a sampler. The chain owns all of it, and outlives the sampler.
struct SamplerContext {
  // The mean time at zero, at a factor of 1.
  double Stay(int i) const { return 1 / (target.spikes.kappa[i] * speed(i)); }

  const Target& target;
  SpeedOf speed;
  Sticking sticking;
  double step_length;
  Random& random;
  Trace& trace;
};

// A process that runs in steps of equal process time.
class Sampler {
 public:
  virtual ~Sampler() = default;

  // Runs on through the current step, and takes its cost, in rough nanoseconds, from `budget`.
  // Returns true at the step's end, having written the state there to `state`. Returns false if the
  // budget ran out first; where that happens has no effect on the path.
  virtual absl::StatusOr<bool> Advance(int64_t& budget, State& state) = 0;

  // All that changes as it runs. Loading needs a sampler made with the same context.
  virtual void Transfer(Archive& archive) = 0;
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
};

}  // namespace sticky
