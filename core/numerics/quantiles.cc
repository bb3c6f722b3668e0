#include "core/numerics/quantiles.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sticky {
namespace {

constexpr double kLargestExactVariance = 100;

// `tilt` is the third cumulant over the variance.
double CornishFisher(double level, double mean, double variance, double tilt) {
  const double z = NormalQuantile(level);
  return std::max(std::round(mean + std::sqrt(variance) * z + tilt * (z * z - 1) / 6), 0.0);
}

// Sums masses from zero up. `ratio(k)` is that of k + 1 over that of k.
template <typename Ratio>
double Search(double level, double mass, const Ratio& ratio) {
  double count = 0;
  for (double below = mass; below < level && mass > 0; ++count) below += mass *= ratio(count);
  return count;
}

}  // namespace

// One step of Halley's method, from the formula 26.2.23 of Abramowitz and Stegun.
double NormalQuantile(double level) {
  const double tail = std::min(level, 1 - level);
  const double t = std::sqrt(-2 * std::log(tail));
  double z = t - (2.515517 + t * (0.802853 + t * 0.010328)) /
                     (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  const double step = (std::erfc(z / std::numbers::sqrt2) / 2 - tail) *
                      std::sqrt(2 * std::numbers::pi) * std::exp(z * z / 2);
  z += step / (1 - z * step / 2);
  return std::copysign(z, level - 0.5);
}

double StudentFourQuantile(double level) {
  const double root = std::sqrt(4 * level * (1 - level));
  return std::copysign(2 * std::sqrt(std::max(std::cos(std::acos(root) / 3) / root - 1, 0.0)),
                       level - 0.5);
}

double PoissonQuantile(double level, double mean) {
  if (mean > kLargestExactVariance) return CornishFisher(level, mean, mean, 1);
  return Search(level, std::exp(-mean), [mean](double k) { return mean / (k + 1); });
}

double BinomialQuantile(double level, double probability, double trials) {
  if (probability > 0.5) return trials - BinomialQuantile(1 - level, 1 - probability, trials);
  const double variance = trials * probability * (1 - probability);
  if (variance > kLargestExactVariance)
    return CornishFisher(level, trials * probability, variance, 1 - 2 * probability);
  const double odds = probability / (1 - probability);
  return std::min(trials, Search(level, std::exp(trials * std::log1p(-probability)),
                                 [=](double k) { return odds * (trials - k) / (k + 1); }));
}

}  // namespace sticky
