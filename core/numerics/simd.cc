#include "core/numerics/simd.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <numbers>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/simd.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
#include "hwy/contrib/math/math-inl.h"
#include "core/numerics/simd_loop-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace sticky::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

const char* SimdTargetLoop() { return hwy::TargetName(HWY_TARGET); }

HWY_INLINE double Total(hn::Vec<Doubles> sum) {
  return hn::GetLane(hn::SumOfLanes(Doubles(), sum));
}

double DotLoop(const double* x, const double* y, size_t size) {
  const Doubles d;
  const size_t step = hn::Lanes(d);
  std::array sums = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
  size_t i = 0;
  while (i + sums.size() * step <= size) {
    for (auto& sum : sums) {
      sum = hn::MulAdd(hn::LoadU(d, x + i), hn::LoadU(d, y + i), sum);
      i += step;
    }
  }
  ForEachVector(size - i, [&](auto /*d*/, auto lanes) HWY_ATTR {
    sums[0] = hn::MulAdd(lanes.ZeroPadding(lanes.Load(x + i)), lanes.Load(y + i), sums[0]);
  });
  return Total((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

double WeightedSquareLoop(const double* x, const double* weights, size_t size) {
  auto sum = hn::Zero(Doubles());
  ForEachVector(size, [&](auto /*d*/, auto lanes) HWY_ATTR {
    const auto value = lanes.ZeroPadding(lanes.Load(x));
    sum = sum + value * value * lanes.Load(weights);
  });
  return Total(sum);
}

double QuadraticSumLoop(const double* x, const double* centres, const double* slopes,
                        const double* weights, size_t size) {
  auto sum = hn::Zero(Doubles());
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    const auto change = lanes.Load(x) - lanes.Load(centres);
    sum = sum +
          hn::MulAdd(lanes.Load(weights) * hn::Set(d, 0.5), change, lanes.Load(slopes)) * change;
  });
  return Total(sum);
}

void TileLoop(const double* const* left, const double* const* right, size_t size, double* sums) {
  std::array<hn::Vec<Doubles>, kTile * kTile> tile;
  tile.fill(hn::Zero(Doubles()));
  ForEachVector(size, [&](auto /*d*/, auto lanes) HWY_ATTR {
    for (size_t a = 0; a < kTile; ++a) {
      const auto value = lanes.ZeroPadding(lanes.Load(left[a]));
      for (size_t b = 0; b < kTile; ++b)
        tile[kTile * a + b] = hn::MulAdd(value, lanes.Load(right[b]), tile[kTile * a + b]);
    }
  });
  for (size_t k = 0; k < tile.size(); ++k) sums[k] += Total(tile[k]);
}

void DotEachLoop(const double* const* columns, const double* y, size_t size, double* products) {
  constexpr size_t kAhead = 64;
  std::array<hn::Vec<Doubles>, kStreams> sums;
  sums.fill(hn::Zero(Doubles()));
  ForEachVector(size, [&](auto /*d*/, auto lanes) HWY_ATTR {
    const auto value = lanes.ZeroPadding(lanes.Load(y));
    for (size_t k = 0; k < kStreams; ++k) {
      __builtin_prefetch(columns[k] + std::min(lanes.first + kAhead, size));
      sums[k] = hn::MulAdd(value, lanes.Load(columns[k]), sums[k]);
    }
  });
  for (size_t k = 0; k < kStreams; ++k) products[k] = Total(sums[k]);
}

void MultiplyLoop(const double* factors, double* x, size_t size) {
  ForEachVector(size, [&](auto /*d*/, auto lanes)
                          HWY_ATTR { lanes.Store(lanes.Load(factors) * lanes.Load(x), x); });
}

// It has no vectors, but is compiled here for the instruction that counts bits.
void FindAlikeLoop(Signature own, std::span<const Signature> others, int most,
                   std::vector<int>& places) {
  places.clear();
  const auto between = static_cast<unsigned>(128 - 2 * most - 2);
  for (size_t k = 0; k < others.size(); ++k) {
    const int differing =
        std::popcount(own[0] ^ others[k][0]) + std::popcount(own[1] ^ others[k][1]);
    if (static_cast<unsigned>(differing - most - 1) > between)
      places.push_back(static_cast<int>(k));
  }
}

void AddScaledLoop(double scale, const double* x, double* y, size_t size) {
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    lanes.Store(hn::MulAdd(hn::Set(d, scale), lanes.Load(x), lanes.Load(y)), y);
  });
}

void CombinationLoop(const double* scales, const double* const* columns, size_t count, double* y,
                     size_t size) {
  const Doubles d;
  const size_t step = hn::Lanes(d);
  std::array<hn::Vec<Doubles>, 4> sums;
  size_t i = 0;
  for (; i + sums.size() * step <= size; i += sums.size() * step) {
    for (size_t s = 0; s < sums.size(); ++s) sums[s] = hn::LoadU(d, y + i + s * step);
    for (size_t k = 0; k < count; ++k) {
      for (size_t s = 0; s < sums.size(); ++s)
        sums[s] =
            hn::MulAdd(hn::Set(d, scales[k]), hn::LoadU(d, columns[k] + i + s * step), sums[s]);
    }
    for (size_t s = 0; s < sums.size(); ++s) hn::StoreU(sums[s], d, y + i + s * step);
  }
  ForEachVector(size - i, [&](auto /*d*/, auto lanes) HWY_ATTR {
    auto sum = lanes.Load(y + i);
    for (size_t k = 0; k < count; ++k)
      sum = hn::MulAdd(hn::Set(d, scales[k]), lanes.Load(columns[k] + i), sum);
    lanes.Store(sum, y + i);
  });
}

void NegativeLogLoop(double* x, size_t size) {
  ForEachVector(size, [&](auto d, auto lanes)
                          HWY_ATTR { lanes.Store(hn::Neg(hn::Log(d, lanes.Load(x))), x); });
}

void ExponentiateLoop(double* x, size_t size) {
  ForEachVector(size,
                [&](auto /*d*/, auto lanes) HWY_ATTR { lanes.Store(CappedExp(lanes.Load(x)), x); });
}

double LogOnePlusSquaresLoop(const double* x, const double* centres, double scale, size_t size) {
  auto sum = hn::Zero(Doubles());
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    const auto change = lanes.Load(x) - lanes.Load(centres);
    sum = sum + hn::Log(d, hn::MulAdd(change * hn::Set(d, scale), change, hn::Set(d, 1.0)));
  });
  return Total(sum);
}

HWY_INLINE hn::Vec<Doubles> SigmoidOf(hn::Vec<Doubles> x) {
  const auto one = hn::Set(Doubles(), 1.0);
  return one / (one + CappedExp(hn::Neg(x)));
}

double LogisticDerivativeLoop(const double* x, const double* y, const double* origin,
                              const double* slope, double time, size_t size) {
  auto sum = hn::Zero(Doubles());
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    const auto mean =
        SigmoidOf(hn::MulAdd(lanes.Load(slope), hn::Set(d, time), lanes.Load(origin)));
    sum = hn::MulAdd(lanes.ZeroPadding(lanes.Load(x)), mean - lanes.Load(y), sum);
  });
  return Total(sum);
}

void SigmoidLoop(double* x, size_t size) {
  ForEachVector(size,
                [&](auto /*d*/, auto lanes) HWY_ATTR { lanes.Store(SigmoidOf(lanes.Load(x)), x); });
}

// Each factor 1 + exp(-|x|) is at most 2, so a thousand can be multiplied before one logarithm.
double LogisticLossLoop(const double* predictor, const double* y, size_t size) {
  constexpr size_t kFactors = 1000;
  auto sum = hn::Zero(Doubles());
  for (size_t first = 0; first < size; first += kFactors) {
    auto product = hn::Set(Doubles(), 1.0);
    ForEachVector(std::min(kFactors, size - first), [&](auto d, auto lanes) HWY_ATTR {
      const auto x = lanes.Load(predictor + first);
      product = hn::MulAdd(lanes.ZeroPadding(CappedExp(hn::Neg(hn::Abs(x)))), product, product);
      sum = sum + (hn::Max(x, hn::Zero(d)) - lanes.Load(y + first) * x);
    });
    sum = sum + hn::Log(Doubles(), product);
  }
  return Total(sum);
}

double BinomialLossLoop(const double* predictor, const double* y, const double* trials,
                        size_t size) {
  auto sum = hn::Zero(Doubles());
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    const auto x = lanes.Load(predictor);
    const auto soft_plus = hn::Max(x, hn::Zero(d)) + hn::Log1p(d, CappedExp(hn::Neg(hn::Abs(x))));
    sum = sum + lanes.ZeroPadding(lanes.Load(trials) * soft_plus - lanes.Load(y) * x);
  });
  return Total(sum);
}

void InclusionLoop(const double* curvature, const double* kappa, const double* position,
                   double factor_out, double factor_in, double* pulls, size_t size) {
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    const auto root = hn::Sqrt(lanes.Load(curvature));
    const auto z = lanes.Load(pulls) / root;
    const auto factor = hn::IfThenElse(lanes.Load(position) == hn::Zero(d), hn::Set(d, factor_out),
                                       hn::Set(d, factor_in));
    // Capped, so that an infinite κ gives exactly 1.
    const auto in = hn::Min(lanes.Load(kappa) * factor, hn::Set(d, 1e300));
    const auto out = root * CappedExp(hn::Set(d, -0.5) * z * z) *
                     hn::Set(d, std::numbers::inv_sqrtpi / std::numbers::sqrt2);
    lanes.Store(in / (in + out), pulls);
  });
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(SimdTargetLoop);
HWY_EXPORT(DotLoop);
HWY_EXPORT(WeightedSquareLoop);
HWY_EXPORT(QuadraticSumLoop);
HWY_EXPORT(TileLoop);
HWY_EXPORT(DotEachLoop);
HWY_EXPORT(MultiplyLoop);
HWY_EXPORT(FindAlikeLoop);
HWY_EXPORT(ExponentiateLoop);
HWY_EXPORT(LogOnePlusSquaresLoop);
HWY_EXPORT(BinomialLossLoop);
HWY_EXPORT(AddScaledLoop);
HWY_EXPORT(CombinationLoop);
HWY_EXPORT(NegativeLogLoop);
HWY_EXPORT(LogisticDerivativeLoop);
HWY_EXPORT(SigmoidLoop);
HWY_EXPORT(LogisticLossLoop);
HWY_EXPORT(InclusionLoop);

const char* SimdTarget() { return HWY_DYNAMIC_DISPATCH(SimdTargetLoop)(); }

double Dot(std::span<const double> x, std::span<const double> y) {
  return HWY_DYNAMIC_DISPATCH(DotLoop)(x.data(), y.data(), x.size());
}

double WeightedSquare(std::span<const double> x, std::span<const double> weights) {
  return HWY_DYNAMIC_DISPATCH(WeightedSquareLoop)(x.data(), weights.data(), x.size());
}

double QuadraticSum(std::span<const double> x, const double* centres, const double* slopes,
                    const double* weights) {
  return HWY_DYNAMIC_DISPATCH(QuadraticSumLoop)(x.data(), centres, slopes, weights, x.size());
}

void AddTileOfDots(const double* const* left, const double* const* right, size_t size,
                   double* sums) {
  HWY_DYNAMIC_DISPATCH(TileLoop)(left, right, size, sums);
}

void DotEach(const double* const* columns, std::span<const double> y, double* products) {
  HWY_DYNAMIC_DISPATCH(DotEachLoop)(columns, y.data(), y.size(), products);
}

void Multiply(std::span<const double> factors, std::span<double> x) {
  HWY_DYNAMIC_DISPATCH(MultiplyLoop)(factors.data(), x.data(), x.size());
}

void FindAlike(Signature own, std::span<const Signature> others, int most,
               std::vector<int>& places) {
  HWY_DYNAMIC_DISPATCH(FindAlikeLoop)(own, others, most, places);
}

void Exponentiate(std::span<double> x) {
  HWY_DYNAMIC_DISPATCH(ExponentiateLoop)(x.data(), x.size());
}

double LogOnePlusSquares(std::span<const double> x, const double* centres, double scale) {
  return HWY_DYNAMIC_DISPATCH(LogOnePlusSquaresLoop)(x.data(), centres, scale, x.size());
}

void AddScaled(double scale, std::span<const double> x, std::span<double> y) {
  HWY_DYNAMIC_DISPATCH(AddScaledLoop)(scale, x.data(), y.data(), x.size());
}

void AddCombination(std::span<const double> scales, const double* const* columns,
                    std::span<double> y) {
  HWY_DYNAMIC_DISPATCH(CombinationLoop)(scales.data(), columns, scales.size(), y.data(), y.size());
}

void NegativeLog(std::span<double> x) { HWY_DYNAMIC_DISPATCH(NegativeLogLoop)(x.data(), x.size()); }

double LogisticDerivative(std::span<const double> x, const double* y, const double* origin,
                          const double* slope, double time) {
  return HWY_DYNAMIC_DISPATCH(LogisticDerivativeLoop)(x.data(), y, origin, slope, time, x.size());
}

void Sigmoid(std::span<double> predictor) {
  HWY_DYNAMIC_DISPATCH(SigmoidLoop)(predictor.data(), predictor.size());
}

double LogisticLoss(std::span<const double> predictor, std::span<const double> y,
                    std::span<const double> trials) {
  if (trials.empty())
    return HWY_DYNAMIC_DISPATCH(LogisticLossLoop)(predictor.data(), y.data(), y.size());
  return HWY_DYNAMIC_DISPATCH(BinomialLossLoop)(predictor.data(), y.data(), trials.data(),
                                                y.size());
}

void InclusionFromPulls(std::span<const double> curvature, std::span<const double> kappa,
                        std::span<const double> position, double factor_out, double factor_in,
                        std::span<double> pulls) {
  HWY_DYNAMIC_DISPATCH(InclusionLoop)
  (curvature.data(), kappa.data(), position.data(), factor_out, factor_in, pulls.data(),
   pulls.size());
}

}  // namespace sticky
#endif
