#include "core/samplers/gibbs/noise_slice.h"

#include <cmath>

namespace sticky {
namespace {

constexpr double kWidthInSds = 8;
// Only a density that is not a number needs this many. Giving up keeps the target too.
constexpr int kMostPasses = 50;

}  // namespace

int SliceNoise(const Likelihood& likelihood, std::span<const double> predictor,
               Hyperparameters& hyper, Random& random) {
  const auto potential = [&] {
    return likelihood.Loss(predictor, hyper) + likelihood.Normaliser(hyper);
  };
  const double tau = NoisePrecision(hyper);
  const double level = potential() + random.Exponential();
  const double width = kWidthInSds / std::sqrt(likelihood.NoiseInformation() *
                                               static_cast<double>(predictor.size()));
  double low = -width * random.Uniform();
  double high = low + width;
  for (int passes = 2; passes <= kMostPasses; ++passes) {
    const double change = low + (high - low) * random.Uniform();
    hyper.Set(kNoisePrecision, tau * std::exp(change));
    if (potential() < level) return passes;
    (change < 0 ? low : high) = change;
  }
  hyper.Set(kNoisePrecision, tau);
  return kMostPasses;
}

}  // namespace sticky
