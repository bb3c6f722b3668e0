#pragma once

#include <cmath>

#include "absl/functional/function_ref.h"
#include "core/numerics/random.h"

namespace sticky {

// A width for MoveScalar, where the log-density has about this curvature.
inline double SliceWidth(double information) { return 8 / std::sqrt(information); }

// Moves one number whose density is exp(-potential), and returns the change. `potential` takes a
// change, and may be infinite. `width` should be several sds, and must not depend on the number.
//
// With `random` it is a step of Neal's slice sampler, and otherwise a search for the mode.
inline double MoveScalar(absl::FunctionRef<double(double)> potential, double width,
                         Random* random) {
  // Only a density that is not a number needs this many. Giving up keeps the target too.
  constexpr int kMostPasses = 50;
  constexpr double kFinestShare = 1.0 / 300;
  double level = potential(0);
  if (random == nullptr) {
    double best = 0;
    double step = width / 8;
    for (int pass = 0; pass < kMostPasses && std::abs(step) > kFinestShare * width; ++pass) {
      if (const double value = potential(best + step); value < level) {
        level = value;
        best += step;
      } else {
        step = step > 0 ? -step : -step / 3;
      }
    }
    return best;
  }
  level += random->Exponential();
  double low = -width * random->Uniform();
  double high = low + width;
  for (int pass = 1; pass < kMostPasses; ++pass) {
    const double change = low + (high - low) * random->Uniform();
    if (potential(change) < level) return change;
    (change < 0 ? low : high) = change;
  }
  return 0;
}

}  // namespace sticky
