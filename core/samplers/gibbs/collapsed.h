#pragma once

#include <memory>
#include <vector>

#include "core/samplers/gibbs/quadratic_view.h"
#include "core/samplers/sampler.h"

namespace sticky {

// Samples independent blocks with their coefficients integrated out. A sweep offers each
// coordinate a flip, in or out, and then each active one a swap. A step ends with fresh
// coefficients.
std::unique_ptr<Sampler> MakeCollapsed(std::vector<std::unique_ptr<QuadraticView>> blocks,
                                       const SamplerContext& context, const State& start);

// For a block with about `active` coordinates in.
struct CollapsedCosts {
  // In rough nanoseconds. Each accepted move also costs `move`.
  double Sweep(double move) const;
  double Rebuild(double column) const;
  double Bytes() const;

  double size;
  double active;
};

}  // namespace sticky
