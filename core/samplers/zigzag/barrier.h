#pragma once

#include <algorithm>
#include <cmath>

#include "core/numerics/random.h"

namespace sticky {

// The dense kernel treats -weight log x by its Taylor quadratic at `anchor`. The remainder has the
// derivative -weight (u - 1)²/x, with u = x/anchor, and gets a reflection clock of its own. That is
// exact, adds few events near the anchor, and only ever stops a descent.
//
// Returns how far x descends from `position` before that clock rings, which is short of zero.
inline double BarrierDescent(double weight, double anchor, double position, Random& random) {
  const auto rate = [weight](double u) { return weight * (u - 1) * (u - 1) / u; };
  const double stride = 2 / std::cbrt(weight);
  double u = position / anchor;
  while (true) {
    const double end = std::max(u - stride, u / 2);
    const double bound = std::max(rate(u), rate(end));  // The rate is convex.
    u = std::max(u - random.Exponential() / bound, end);
    if (u > end && random.Uniform() * bound < rate(u)) break;
    if (!(u > 1e-100)) break;  // Never, unless the position was not a number.
  }
  return std::max(position - u * anchor, 0.0);
}

}  // namespace sticky
