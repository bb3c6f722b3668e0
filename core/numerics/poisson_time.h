#pragma once

#include <algorithm>
#include <cmath>

namespace sticky {

// The time of an event that does not happen. Finite, so that arithmetic on it stays ordered.
inline constexpr double kNever = 1e300;

// The t at which the integral of (rate + slope s)⁺ over [0, t] reaches `hazard`, or kNever.
inline double PoissonTime(double rate, double slope, double hazard) {
  const double positive = std::max(rate, 0.0);
  const double discriminant = positive * positive + 2 * slope * hazard;
  if (!(discriminant > 0)) return kNever;
  const double root = std::sqrt(discriminant);
  // Each form is the one free of cancellation.
  return rate > 0 ? 2 * hazard / (rate + root) : (root - rate) / slope;
}

}  // namespace sticky
