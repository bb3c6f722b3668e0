// Vector loops, compiled for each instruction set and chosen at run time.
#pragma once

#include <span>

namespace sticky {

// The instruction set in use, such as "AVX3".
const char* SimdTarget();

double Dot(std::span<const double> x, std::span<const double> y);

// y += scale x.
void AddScaled(double scale, std::span<const double> x, std::span<double> y);

// x = -log x, for positive x.
void NegativeLog(std::span<double> x);

// Σ x (σ(origin + slope time) - y), with σ the logistic function.
double LogisticDerivative(std::span<const double> x, const double* y, const double* origin,
                          const double* slope, double time);

// σ(predictor), in place.
void Sigmoid(std::span<double> predictor);

// Σ log(1 + exp(predictor)) - y predictor.
double LogisticLoss(std::span<const double> predictor, std::span<const double> y);

// Turns each pull m into the probability whose odds are  factor κ √(2π/c) exp(m²/2c),  with c the
// curvature. The factor is `factor_out` where the position is zero, and otherwise `factor_in`.
void InclusionFromPulls(std::span<const double> curvature, std::span<const double> kappa,
                        std::span<const double> position, double factor_out, double factor_in,
                        std::span<double> pulls);

}  // namespace sticky
