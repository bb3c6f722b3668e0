#include "core/samplers/gibbs/noise_slice.h"

#include <cmath>

#include "core/numerics/scalar_move.h"

namespace sticky {
namespace {

constexpr double kWidthInSds = 8;

}  // namespace

int SliceNoise(const Likelihood& likelihood, std::span<const double> predictor,
               Hyperparameters& hyper, Random& random) {
  const double tau = NoisePrecision(hyper);
  int passes = 0;
  const auto potential = [&](double change) {
    ++passes;
    hyper.Set(kNoisePrecision, tau * std::exp(change));
    return likelihood.Loss(predictor, hyper) + likelihood.Normaliser(hyper);
  };
  const double width = kWidthInSds / std::sqrt(likelihood.NoiseInformation() *
                                               static_cast<double>(predictor.size()));
  hyper.Set(kNoisePrecision, tau * std::exp(MoveScalar(potential, width, &random)));
  return passes;
}

}  // namespace sticky
