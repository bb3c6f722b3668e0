#pragma once

#include <algorithm>
#include <cmath>

namespace sticky {

inline double LogGamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);  // std::lgamma writes a global.
}

// log(Γ(a + k) / (Γ(a) aᵏ)). For a large a, the difference of two lgammas would lose its digits.
inline double LogRise(double a, double k) {
  if (k <= 1) return 0;
  if (a > 100) return (a + k - 0.5) * std::log1p(k / a) - k + (1 / (a + k) - 1 / a) / 12;
  return LogGamma(a + k) - LogGamma(a) - k * std::log(a);
}

// log(exp a + exp b).
inline double LogAdd(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

// log(1 + exp x).
inline double SoftPlus(double x) { return LogAdd(x, 0); }

inline double Logistic(double x) { return 1 / (1 + std::exp(-x)); }

}  // namespace sticky
