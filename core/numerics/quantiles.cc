#include "core/numerics/quantiles.h"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace sticky {
namespace {

namespace policies = boost::math::policies;

// Errors come as NaN or infinity, and nothing is computed in long double, which is slow.
using Policy = policies::policy<policies::domain_error<policies::ignore_error>,
                                policies::overflow_error<policies::ignore_error>,
                                policies::promote_double<false>>;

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

double NormalQuantile(double level) {
  return quantile(boost::math::normal_distribution<double, Policy>(), level);
}

double StudentQuantile(double level, double degrees) {
  return quantile(boost::math::students_t_distribution<double, Policy>(degrees), level);
}

double PoissonQuantile(double level, double mean) {
  if (mean > kLargestExactVariance) return CornishFisher(level, mean, mean, 1);
  return Search(level, std::exp(-mean), [mean](double k) { return mean / (k + 1); });
}

// For a large mean, that of the Gamma law with the same two moments.
double NegativeBinomialQuantile(double level, double mean, double dispersion) {
  constexpr double kLargestExactMean = 50;
  const double excess = dispersion * mean;
  if (mean > kLargestExactMean)
    return std::round((1 + excess) *
                      boost::math::gamma_p_inv(mean / (1 + excess), level, Policy()));
  return Search(level, std::exp(-std::log1p(excess) / dispersion),
                [=](double k) { return (mean + k * excess) / (1 + excess) / (k + 1); });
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
