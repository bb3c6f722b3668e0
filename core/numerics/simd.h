// Vector loops, compiled for each instruction set and chosen at run time.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace sticky {

// The instruction set in use, such as "AVX3".
const char* SimdTarget();

double Dot(std::span<const double> x, std::span<const double> y);

// Σ weights x².
double WeightedSquare(std::span<const double> x, std::span<const double> weights);

// Σ (weights d/2 + slopes) d,  with d = x - centres.
double QuadraticSum(std::span<const double> x, const double* centres, const double* slopes,
                    const double* weights);

// sums[kTile a + b] += the product of left[a] and right[b], over their first `size` entries.
inline constexpr size_t kTile = 3;
void AddTileOfDots(const double* const* left, const double* const* right, size_t size,
                   double* sums);

// The product of `y` with each of the columns. Reading several at once keeps the memory busier.
inline constexpr size_t kStreams = 8;
void DotEach(const double* const* columns, std::span<const double> y, double* products);

// The places of the `others` that differ from `own`, or from its complement, in `most` bits or
// fewer.
using Signature = std::array<uint64_t, 2>;
void FindAlike(Signature own, std::span<const Signature> others, int most,
               std::vector<int>& places);

// x *= factors.
void Multiply(std::span<const double> factors, std::span<double> x);

// y += scale x.
void AddScaled(double scale, std::span<const double> x, std::span<double> y);

// y += Σₖ scales[k] columns[k].
void AddCombination(std::span<const double> scales, const double* const* columns,
                    std::span<double> y);

// x = -log x, for positive x.
void NegativeLog(std::span<double> x);

// x = exp x, with x held within ±700.
void Exponentiate(std::span<double> x);

// Σ log(1 + scale (x - centres)²).
double LogOnePlusSquares(std::span<const double> x, const double* centres, double scale);

// Σ x (σ(origin + slope time) - y), with σ the logistic function.
double LogisticDerivative(std::span<const double> x, const double* y, const double* origin,
                          const double* slope, double time);

// σ(predictor), in place.
void Sigmoid(std::span<double> predictor);

// Σ trials log(1 + exp(predictor)) - y predictor. Empty `trials` are all 1.
double LogisticLoss(std::span<const double> predictor, std::span<const double> y,
                    std::span<const double> trials = {});

// Turns each pull m into the probability whose odds are  factor κ √(2π/c) exp(m²/2c),  with c the
// curvature. The factor is `factor_out` where the position is zero, and otherwise `factor_in`.
void InclusionFromPulls(std::span<const double> curvature, std::span<const double> kappa,
                        std::span<const double> position, double factor_out, double factor_in,
                        std::span<double> pulls);

}  // namespace sticky
