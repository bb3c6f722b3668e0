#include "core/samplers/collapsed/move_odds.h"

#include <algorithm>
#include <cmath>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/samplers/collapsed/move_odds.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
#include "hwy/contrib/math/math-inl.h"
#include "core/numerics/simd_loop-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace sticky::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Vector = hn::Vec<Doubles>;
static_assert(hn::MaxLanes(Doubles()) <= PaddedVector::kLine);

// The least ρ² of a swap. Less alike coordinates change places as soon by two flips.
constexpr double kLeastLikeness = 0.1;
// Log-odds are held within this, which leaves room for sums and for √s.
constexpr double kCertain = 400;
constexpr double kHeaviest = 1e250;

HWY_INLINE Vector Lanes(double value) { return hn::Set(Doubles(), value); }
HWY_INLINE Vector At(const PaddedVector& values, size_t i) {
  return hn::Load(Doubles(), values.data() + i);
}
HWY_INLINE double Sum(Vector values) { return hn::GetLane(hn::SumOfLanes(Doubles(), values)); }

// The log of the last factor of the odds, but for any √s, as a function of q.
class Gain {
 public:
  Gain(const Evidence& evidence, double explained)
      : Gain(evidence.marginal, evidence.marginal.exponent * evidence.inverse_temperature,
             explained) {}
  Gain(const Marginal& marginal, double exponent, double explained)
      : free_(marginal.form == Marginal::Form::kFreeNoise),
        exponent_(exponent),
        inverse_(free_ ? 1 / std::max(marginal.total_squares - explained, marginal.least_squares)
                       : 0),
        least_(marginal.least_squares * inverse_) {}

  HWY_INLINE Vector operator()(Vector q) const {
    if (!free_) return Lanes(exponent_) * q;
    return Lanes(-exponent_) *
           hn::Log(Doubles(), hn::Max(hn::NegMulAdd(q, Lanes(inverse_), Lanes(1)), Lanes(least_)));
  }

  // The gain of q = square/schur, less that of `own`. With free noise that is the log of a ratio
  // which is mostly near 1, where a short series for 2 atanh z is as exact and much faster.
  HWY_INLINE Vector Over(double own, Vector square, Vector schur, hn::Mask<Doubles> wanted) const {
    if (!free_) return Lanes(exponent_) * (square / schur - Lanes(own));
    const Vector part = square * Lanes(inverse_);
    const double own_part = own * inverse_;
    const Vector z =
        hn::NegMulAdd(Lanes(own_part), schur, part) / hn::MulSub(Lanes(2 - own_part), schur, part);
    if (!hn::AllFalse(Doubles(), hn::AndNot(hn::Abs(z) < Lanes(kSeriesRadius), wanted)))
      return (*this)(square / schur) - (*this)(Lanes(own));
    const Vector z2 = z * z;
    const Vector z4 = z2 * z2;
    const auto pair = [&](double n)
                          HWY_ATTR { return hn::MulAdd(z2, Lanes(1 / (n + 2)), Lanes(1 / n)); };
    return Lanes(2 * exponent_) * z *
           hn::MulAdd(z4 * z4, hn::MulAdd(z4, pair(13), pair(9)), hn::MulAdd(z4, pair(5), pair(1)));
  }

 private:
  static constexpr double kSeriesRadius = 0.15;

  bool free_;
  double exponent_;
  double inverse_;
  double least_;
};

HWY_INLINE Vector Odds(Vector log_odds) {
  return hn::IfThenElseZero(log_odds > Lanes(-kCertain),
                            CappedExp(hn::Min(log_odds, Lanes(kCertain))));
}

// A positive value to half of the inverse temperature.
HWY_INLINE Vector Root(Vector value, const Evidence& evidence) {
  if (evidence.inverse_temperature == 1) return hn::Sqrt(value);
  return CappedExp(Lanes(evidence.inverse_temperature / 2) * hn::Log(Doubles(), value));
}

// For an active coordinate, the diagonal is -1/s and so q comes out negative, as a drop needs.
void FlipLoop(const SweptQuadratic& swept, const Evidence& evidence, size_t first, size_t count,
              double* probabilities) {
  const Doubles d;
  const Gain gain(evidence, swept.explained());
  const bool normal = !evidence.marginal.conjugate();
  for (size_t k = 0; k < count; k += hn::Lanes(d)) {
    const size_t i = first + k;
    const Vector sign = At(swept.sign(), i);
    const auto inactive = sign > Lanes(0);
    const Vector diagonal = At(swept.diagonal(), i);
    const Vector pull = At(swept.linear(), i);
    const Vector prior =
        At(evidence.log_weight, i) +
        hn::IfThenElse(inactive, Lanes(evidence.size.inactive), Lanes(evidence.size.active));
    const Vector odds = Odds(hn::MulAdd(sign * Lanes(evidence.inverse_temperature), prior,
                                        gain(pull * pull / diagonal)));
    const Vector probability =
        odds / (odds + (normal ? Root(hn::Abs(diagonal), evidence) : Lanes(1)));
    const auto regular =
        sign * diagonal > hn::IfThenElseZero(inactive, At(evidence.least_diagonal, i));
    hn::StoreU(
        hn::IfThenElse(regular, hn::IfThenElseZero(At(evidence.free, i) > Lanes(0), probability),
                       Lanes(-1)),
        d, probabilities + k);
  }
}

bool SwapLoop(const SweptQuadratic& swept, const Evidence& evidence, int j, SwapOdds& odds) {
  const Doubles d;
  const PaddedVector& row = swept.row(j);
  const double precision = -1 / swept.diagonal()[j];
  if (!(precision > 0 && std::isfinite(precision))) return false;
  const double pull = swept.linear()[j] * precision;
  const auto may_join = [&](size_t i) HWY_ATTR {
    return At(swept.sign(), i) * At(evidence.free, i) > Lanes(0);
  };
  // What j took from each Schur complement.
  const auto shared = [&](size_t i) HWY_ATTR { return At(row, i) * At(row, i) * Lanes(precision); };
  const auto alike = [&](size_t i) HWY_ATTR {
    return hn::And(may_join(i),
                   shared(i) * Lanes(1 / kLeastLikeness - 1) > At(swept.diagonal(), i));
  };
  size_t partner = 0;
  while (partner < row.size() && hn::AllFalse(d, alike(partner))) partner += hn::Lanes(d);
  if (partner == row.size()) return false;

  const bool normal = !evidence.marginal.conjugate();
  const double q = pull * swept.linear()[j];
  const Gain gain(evidence, swept.explained() - q);
  const Vector against =
      evidence.inverse_temperature != 1
          ? Lanes(0)
          : Odds(hn::Neg(gain(Lanes(q)) + Lanes(evidence.log_weight[j] + evidence.size.active))) *
                Lanes(normal ? std::sqrt(precision) : 1);
  const auto schur_at = [&](size_t i) HWY_ATTR {
    return hn::ZeroIfNegative(At(swept.diagonal(), i)) + shared(i);
  };
  const auto open = [&](size_t i) HWY_ATTR {
    return hn::And(may_join(i), schur_at(i) > At(evidence.least_diagonal, i));
  };
  // Short loops, so that the processor overlaps many of their long chains of arithmetic.
  for (size_t i = 0; i < row.size(); i += hn::Lanes(d)) {
    const Vector m = hn::MulAdd(At(row, i), Lanes(pull), At(swept.linear(), i));
    const Vector log_odds =
        hn::MulAdd(At(evidence.log_weight, i) - Lanes(evidence.log_weight[j]),
                   Lanes(evidence.inverse_temperature), gain.Over(q, m * m, schur_at(i), open(i)));
    hn::Store(hn::IfThenElse(open(i), log_odds, Lanes(-kCertain)), d, odds.weights.data() + i);
  }
  Vector total = hn::Zero(d);
  Vector weight_sum = hn::Zero(d);
  for (size_t i = 0; i < row.size(); i += hn::Lanes(d)) {
    Vector weight = Odds(At(odds.weights, i));
    if (normal) {
      // Every weight stays finite, and so the estimator's terms stay within their bounds.
      weight = weight * Root(Lanes(precision) / schur_at(i), evidence);
      weight = hn::IfThenElseZero(weight > Lanes(0), hn::Min(weight, Lanes(kHeaviest)));
    }
    total = total + weight;
    weight = hn::IfThenElseZero(alike(i), weight);
    hn::Store(weight, d, odds.weights.data() + i);
    weight_sum = weight_sum + weight;
  }
  Vector shift_sum = hn::Zero(d);
  if (evidence.inverse_temperature == 1) {
    for (size_t i = 0; i < row.size(); i += hn::Lanes(d)) {
      // With `against` = 1/oⱼ, lower/(lower + against) is o/(1 + o) for the lower of the two odds.
      const Vector weight = At(odds.weights, i);
      const Vector lower = hn::Min(weight, Lanes(1));
      const Vector share = shared(i) * lower / (schur_at(i) * (lower + against));
      const Vector shift = hn::IfThenElseZero(share > Lanes(0), weight * hn::Min(share, Lanes(1)));
      hn::Store(shift, d, odds.shifts.data() + i);
      shift_sum = shift_sum + shift;
    }
  }
  odds.total = 1 + Sum(total);
  odds.weight_sum = Sum(weight_sum);
  odds.shift_sum = Sum(shift_sum);
  return true;
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(FlipLoop);
HWY_EXPORT(SwapLoop);

void FlipProbabilities(const SweptQuadratic& swept, const Evidence& evidence, size_t first,
                       size_t count, double* probabilities) {
  HWY_DYNAMIC_DISPATCH(FlipLoop)(swept, evidence, first, count, probabilities);
}

bool WeighSwaps(const SweptQuadratic& swept, const Evidence& evidence, int j, SwapOdds& odds) {
  return HWY_DYNAMIC_DISPATCH(SwapLoop)(swept, evidence, j, odds);
}

}  // namespace sticky
#endif
