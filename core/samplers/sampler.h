#pragma once

#include <cstdint>
#include <span>

#include "core/models/target.h"
#include "core/numerics/random.h"
#include "core/samplers/sticking.h"
#include "core/samplers/trace.h"

namespace sticky {

// What stays fixed for a sampler. The chain owns all of it, and outlives the sampler.
struct SamplerContext {
  double Speed(int i) const { return speeds.empty() ? 1 : speeds[i]; }

  const Target& target;
  std::span<const double> speeds;  // Empty for unit speeds.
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
};

}  // namespace sticky
