#include "core/numerics/symbolic/operations.h"

#include <array>
#include <cmath>
#include <limits>
#include <numbers>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/symbolic/operations.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
#include "hwy/contrib/math/math-inl.h"
#include "core/numerics/simd_loop-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace sticky::HWY_NAMESPACE::written {

using V = hn::Vec<Doubles>;
static_assert(hn::MaxLanes(Doubles()) <= kLanes);

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Far above the error of any function here, which is a few units in the last place.
constexpr double kRounding = 0x1p-42;

HWY_INLINE V All(double value) { return hn::Set(Doubles(), value); }
HWY_INLINE V IfNumber(V x, V then, V otherwise) {
  return hn::IfThenElse(hn::IsNaN(x), otherwise, then);
}

HWY_INLINE V Exp(V x) {
  const V within = hn::IfThenElse(x > All(700), All(kInfinity), CappedExp(x));
  return IfNumber(x, hn::IfThenZeroElse(x < All(-700), within), x);
}

HWY_INLINE V Log(V x) {
  const V positive = hn::IfThenElse(x == All(kInfinity), x, hn::Log(Doubles(), x));
  return hn::IfThenElse(x > All(0), positive,
                        hn::IfThenElse(x == All(0), All(-kInfinity), All(std::nan(""))));
}

// The second term makes up for the rounding of 1 + x.
HWY_INLINE V Log1p(V x) {
  const V sum = All(1) + x;
  return Log(sum) + hn::IfThenElseZero(hn::Abs(x) < All(0.9), (x - (sum - All(1))) / sum);
}

template <typename Function>
HWY_INLINE V ByLane(V x, V y, const Function& function) {
  std::array<double, kLanes> xs{};
  std::array<double, kLanes> ys{};
  hn::StoreU(x, Doubles(), xs.data());
  hn::StoreU(y, Doubles(), ys.data());
  for (size_t k = 0; k < hn::Lanes(Doubles()); ++k) xs[k] = function(xs[k], ys[k]);
  return hn::LoadU(Doubles(), xs.data());
}

template <Op kOp>
HWY_INLINE V AtPoint(V x, V y, double number) {
  using enum Op;
  if constexpr (kOp == kAdd) return x + y;
  if constexpr (kOp == kMultiply)
    return hn::IfThenZeroElse(hn::Or(x == All(0), y == All(0)), x * y);
  if constexpr (kOp == kScale) return x * All(number);
  if constexpr (kOp == kReciprocal) return All(1) / x;
  if constexpr (kOp == kSquare) return x * x;
  if constexpr (kOp == kSqrt) return hn::Sqrt(x);
  if constexpr (kOp == kExp) return Exp(x);
  if constexpr (kOp == kLog) return Log(x);
  if constexpr (kOp == kLog1p) return Log1p(x);
  if constexpr (kOp == kTanh) return IfNumber(x, hn::Tanh(Doubles(), x), x);
  if constexpr (kOp == kSigmoid) return All(1) / (All(1) + Exp(hn::Neg(x)));
  if constexpr (kOp == kSin) return ByLane(x, x, [](double a, double) { return std::sin(a); });
  if constexpr (kOp == kCos) return ByLane(x, x, [](double a, double) { return std::cos(a); });
  const V tail = Exp(hn::Neg(hn::Abs(x)));
  if constexpr (kOp == kSoftplus) return hn::ZeroIfNegative(x) + Log1p(tail);
  return tail / ((All(1) + tail) * (All(1) + tail));
}

struct Span {
  V low;
  V high;
};

// The greatest of sign sin(x), or of sign cos(x), between the ends.
template <Op kOp>
HWY_INLINE V WaveTop(Span x, double sign) {
  return ByLane(x.low, x.high, [sign](double low, double high) {
    constexpr double kTurn = 2 * std::numbers::pi;
    const double crest = kOp == Op::kSin ? sign / 4 : (1 - sign) / 4;
    const double slack = kRounding * (1 + std::abs(low) + std::abs(high));
    if (!(std::ceil(low / kTurn - crest - slack) > high / kTurn - crest + slack)) return 1.0;
    return kOp == Op::kSin ? std::fmax(sign * std::sin(low), sign * std::sin(high))
                           : std::fmax(sign * std::cos(low), sign * std::cos(high));
  });
}

template <Op kOp>
HWY_INLINE Span OnInterval(Span x, Span y, double number) {
  using enum Op;
  const auto at = [number](V a, V b) HWY_ATTR { return AtPoint<kOp>(a, b, number); };
  if constexpr (kOp == kMultiply) {
    const auto times = [](V a, V b) HWY_ATTR { return IfNumber(a * b, a * b, All(0)); };
    const std::array corners = {times(x.low, y.low), times(x.low, y.high), times(x.high, y.low),
                                times(x.high, y.high)};
    return {hn::Min(hn::Min(corners[0], corners[1]), hn::Min(corners[2], corners[3])),
            hn::Max(hn::Max(corners[0], corners[1]), hn::Max(corners[2], corners[3]))};
  }
  if constexpr (kOp == kReciprocal) {
    const auto apart = hn::Or(x.low > All(0), x.high < All(0));
    return {hn::IfThenElse(apart, at(x.high, x.high), All(-kInfinity)),
            hn::IfThenElse(apart, at(x.low, x.low), All(kInfinity))};
  }
  if constexpr (kOp == kSquare || kOp == kBell) {
    const V nearest = hn::ZeroIfNegative(hn::Max(x.low, hn::Neg(x.high)));
    const V furthest = hn::Max(hn::Neg(x.low), x.high);
    x = kOp == kSquare ? Span{nearest, furthest} : Span{furthest, nearest};
  }
  if constexpr (kOp == kSin || kOp == kCos)
    return {hn::Neg(WaveTop<kOp>(x, -1)), WaveTop<kOp>(x, 1)};
  if (kOp == kScale && number < 0) x = {x.high, x.low};
  // The others increase.
  return {at(x.low, y.low), at(x.high, y.high)};
}

// Moves an end away from the middle: down if `side` is -1, and up if it is 1.
HWY_INLINE V Outwards(V end, double side) {
  const V factor =
      hn::IfThenElse(end > All(0), All(1 + side * kRounding), All(1 - side * kRounding));
  return IfNumber(end, end * factor, All(side * kInfinity));
}

// `highs` is null for points.
template <Op kOp>
HWY_INLINE void RunOne(const Instruction& step, size_t count, double* lows, double* highs) {
  const Doubles d;
  const size_t left_mask = step.left_by_row ? ~size_t{0} : 0;
  const size_t right_mask = step.right_by_row ? ~size_t{0} : 0;
  const Instruction at = step;
  if (highs == nullptr) {
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
      hn::StoreU(AtPoint<kOp>(hn::LoadU(d, lows + at.left + (i & left_mask)),
                              hn::LoadU(d, lows + at.right + (i & right_mask)), at.number),
                 d, lows + at.out + i);
    }
    return;
  }
  const auto load = [&](size_t place) HWY_ATTR {
    return Span{hn::LoadU(d, lows + place), hn::LoadU(d, highs + place)};
  };
  for (size_t i = 0; i < count; i += hn::Lanes(d)) {
    const Span result = OnInterval<kOp>(load(at.left + (i & left_mask)),
                                        load(at.right + (i & right_mask)), at.number);
    hn::StoreU(Outwards(result.low, -1), d, lows + at.out + i);
    hn::StoreU(Outwards(result.high, 1), d, highs + at.out + i);
  }
}

template <Op... kOps>
HWY_INLINE void RunAny(const Instruction& step, size_t count, double* lows, double* highs) {
  static_cast<void>(((step.op == kOps && (RunOne<kOps>(step, count, lows, highs), true)) || ...));
}

}  // namespace sticky::HWY_NAMESPACE::written

namespace sticky::HWY_NAMESPACE {

void RunInstructions(std::span<const Instruction> steps, size_t count, double* lows,
                     double* highs) {
  using enum Op;
  for (const Instruction& step : steps) {
    written::RunAny<kAdd, kMultiply, kScale, kReciprocal, kSquare, kSqrt, kExp, kLog, kLog1p, kTanh,
                    kSoftplus, kSigmoid, kBell, kSin, kCos>(step, count, lows, highs);
  }
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(RunInstructions);

void RunOnPoints(std::span<const Instruction> instructions, size_t count, double* registers) {
  HWY_DYNAMIC_DISPATCH(RunInstructions)(instructions, count, registers, nullptr);
}

void RunOnIntervals(std::span<const Instruction> instructions, size_t count, double* lows,
                    double* highs) {
  HWY_DYNAMIC_DISPATCH(RunInstructions)(instructions, count, lows, highs);
}

}  // namespace sticky
#endif
