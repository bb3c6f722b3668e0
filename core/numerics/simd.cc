#include "core/numerics/simd.h"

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

double DotLoop(const double* x, const double* y, size_t size) {
  const hn::ScalableTag<double> d;
  const size_t lanes = hn::Lanes(d);
  auto even = hn::Zero(d);
  auto odd = hn::Zero(d);
  size_t i = 0;
  for (; i + 2 * lanes <= size; i += 2 * lanes) {
    even = hn::MulAdd(hn::LoadU(d, x + i), hn::LoadU(d, y + i), even);
    odd = hn::MulAdd(hn::LoadU(d, x + i + lanes), hn::LoadU(d, y + i + lanes), odd);
  }
  double sum = hn::GetLane(hn::SumOfLanes(d, even + odd));
  for (; i < size; ++i) sum += x[i] * y[i];
  return sum;
}

void AddScaledLoop(double scale, const double* x, double* y, size_t size) {
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    lanes.Store(hn::MulAdd(hn::Set(d, scale), lanes.Load(x), lanes.Load(y)), y);
  });
}

void NegativeLogLoop(double* x, size_t size) {
  ForEachVector(size, [&](auto d, auto lanes)
                          HWY_ATTR { lanes.Store(hn::Neg(hn::Log(d, lanes.Load(x))), x); });
}

HWY_INLINE hn::Vec<Doubles> SigmoidOf(hn::Vec<Doubles> x) {
  const Doubles d;
  const auto one = hn::Set(d, 1.0);
  const auto capped = hn::Max(hn::Min(x, hn::Set(d, 700.0)), hn::Set(d, -700.0));
  return one / (one + hn::Exp(d, hn::Neg(capped)));
}

double LogisticDerivativeLoop(const double* x, const double* y, const double* origin,
                              const double* slope, double time, size_t size) {
  auto sum = hn::Zero(Doubles());
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    const auto mean =
        SigmoidOf(hn::MulAdd(lanes.Load(slope), hn::Set(d, time), lanes.Load(origin)));
    sum = hn::MulAdd(lanes.ZeroPadding(lanes.Load(x)), mean - lanes.Load(y), sum);
  });
  return hn::GetLane(hn::SumOfLanes(Doubles(), sum));
}

void SigmoidLoop(double* x, size_t size) {
  ForEachVector(size,
                [&](auto /*d*/, auto lanes) HWY_ATTR { lanes.Store(SigmoidOf(lanes.Load(x)), x); });
}

double LogisticLossLoop(const double* predictor, const double* y, size_t size) {
  auto sum = hn::Zero(Doubles());
  ForEachVector(size, [&](auto d, auto lanes) HWY_ATTR {
    const auto x = lanes.Load(predictor);
    const auto loss =
        hn::Max(x, hn::Zero(d)) - hn::Log(d, SigmoidOf(hn::Abs(x))) - lanes.Load(y) * x;
    sum = sum + lanes.ZeroPadding(loss);
  });
  return hn::GetLane(hn::SumOfLanes(Doubles(), sum));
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
    const auto exponent = hn::Max(hn::Set(d, -0.5) * z * z, hn::Set(d, -700.0));
    const auto out =
        root * hn::Exp(d, exponent) * hn::Set(d, std::numbers::inv_sqrtpi / std::numbers::sqrt2);
    lanes.Store(in / (in + out), pulls);
  });
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(SimdTargetLoop);
HWY_EXPORT(DotLoop);
HWY_EXPORT(AddScaledLoop);
HWY_EXPORT(NegativeLogLoop);
HWY_EXPORT(LogisticDerivativeLoop);
HWY_EXPORT(SigmoidLoop);
HWY_EXPORT(LogisticLossLoop);
HWY_EXPORT(InclusionLoop);

const char* SimdTarget() { return HWY_DYNAMIC_DISPATCH(SimdTargetLoop)(); }

double Dot(std::span<const double> x, std::span<const double> y) {
  return HWY_DYNAMIC_DISPATCH(DotLoop)(x.data(), y.data(), x.size());
}

void AddScaled(double scale, std::span<const double> x, std::span<double> y) {
  HWY_DYNAMIC_DISPATCH(AddScaledLoop)(scale, x.data(), y.data(), x.size());
}

void NegativeLog(std::span<double> x) { HWY_DYNAMIC_DISPATCH(NegativeLogLoop)(x.data(), x.size()); }

double LogisticDerivative(std::span<const double> x, const double* y, const double* origin,
                          const double* slope, double time) {
  return HWY_DYNAMIC_DISPATCH(LogisticDerivativeLoop)(x.data(), y, origin, slope, time, x.size());
}

void Sigmoid(std::span<double> predictor) {
  HWY_DYNAMIC_DISPATCH(SigmoidLoop)(predictor.data(), predictor.size());
}

double LogisticLoss(std::span<const double> predictor, std::span<const double> y) {
  return HWY_DYNAMIC_DISPATCH(LogisticLossLoop)(predictor.data(), y.data(), y.size());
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
