#include "core/numerics/linear_clocks.h"

#include <algorithm>
#include <cstdint>
#include <stdexcept>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/linear_clocks.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace sticky::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <bool kRefunds>
HWY_INLINE LinearClocks::Next AdvanceAny(LinearClocks::Group* groups, int size,
                                         const LinearClocks::Change& change) {
  const hn::CappedTag<double, LinearClocks::kPadding> d;
  const hn::RebindToSigned<decltype(d)> di;
  const auto lanes = static_cast<unsigned>(hn::Lanes(d));
  const auto zero = hn::Zero(d);
  const auto never = hn::Set(d, kNever);
  const auto now = hn::Set(d, change.now);
  const auto elapsed = hn::Set(d, change.elapsed);
  const auto half_elapsed = hn::Set(d, 0.5 * change.elapsed);
  const auto scale = hn::Set(d, change.scale);
  const auto changed_slot = hn::Set(di, change.slot);
  const auto new_velocity = hn::Set(d, change.velocity);
  const auto new_hazard = hn::Set(d, change.hazard);
  const auto new_deadline = hn::Set(d, change.deadline);
  constexpr int64_t kDeadlineBit = LinearClocks::kMaxSize;
  constexpr int64_t kTagBits = 2 * kDeadlineBit - 1;
  const double* const column = change.column;

  auto slots = hn::Iota(di, 0);
  auto earliest = hn::Set(di, INT64_MAX);
  unsigned first = 0;
  do {
    LinearClocks::Group& group = groups[first / LinearClocks::kPadding];
    const unsigned lane = first % LinearClocks::kPadding;
    auto velocity = hn::Load(d, group.velocity + lane);
    auto gradient = hn::Load(d, group.gradient + lane);
    auto slope = hn::Load(d, group.slope + lane);

    // A rate that goes linearly from p to q, with s = p⁺ + q⁺, spends  s elapsed/2  if it stays
    // positive, and  s²/|2 rise|  if it crosses zero. The right one is always the smaller.
    const auto before = velocity * gradient;
    gradient = hn::MulAdd(slope, elapsed, gradient);
    const auto sum = kRefunds ? before + velocity * gradient
                              : hn::Max(before, zero) + hn::Max(velocity * gradient, zero);
    const auto span =
        kRefunds ? half_elapsed : hn::Min(half_elapsed, sum * hn::Load(d, group.reach + lane));
    auto hazard =
        hn::Max(hn::NegMulAdd(sum, span, hn::Load(d, group.hazard + lane)), hn::Set(d, 1e-30));

    // Blended here because a scalar store just before would stall these vector loads.
    const auto changed = hn::RebindMask(d, slots == changed_slot);
    velocity = hn::IfThenElse(changed, new_velocity, velocity);
    hazard = hn::IfThenElse(changed, new_hazard, hazard);
    const auto deadline = hn::IfThenElse(changed, new_deadline, hn::Load(d, group.deadline + lane));
    slope = hn::MulAdd(scale, hn::LoadU(d, column + first), slope);

    // As PoissonTime, arranged so that the one division runs beside the square root. Where the rate
    // is all but flat, root - rate would cancel, and a series takes over.
    const auto rate = velocity * gradient;
    const auto rise = velocity * slope;
    const auto counted = kRefunds ? rate : hn::Max(rate, zero);
    const auto square = counted * counted;
    const auto growth = (rise + rise) * hazard;
    const auto discriminant = square + growth;
    auto flat = hn::Abs(growth) <= hn::Set(d, 1e-5) * square;
    auto rings = discriminant > zero;
    if constexpr (kRefunds) {
      flat = hn::And(flat, rate > zero);
      rings = hn::And(rings, hn::Or(rate > zero, rise > zero));
    }
    const auto inverse = hn::Set(d, 1.0) / hn::IfThenElse(flat, rate, rise);
    const auto steady = hazard * inverse;
    const auto half_inverse = hn::Set(d, 0.5) * inverse;
    const auto series = hn::NegMulAdd(steady * rise, steady * half_inverse, steady);
    const auto exact = (hn::Sqrt(hn::Abs(discriminant)) - rate) * inverse;
    const auto ring = hn::IfThenElse(rings, hn::IfThenElse(flat, series, exact), never);
    const auto remaining = hn::Max(deadline - now, zero);

    hn::Store(gradient, d, group.gradient + lane);
    hn::Store(slope, d, group.slope + lane);
    hn::Store(velocity, d, group.velocity + lane);
    hn::Store(hazard, d, group.hazard + lane);
    hn::Store(deadline, d, group.deadline + lane);
    hn::Store(hn::IfThenElse(flat, never, hn::Abs(half_inverse)), d, group.reach + lane);

    // Non-negative doubles order as integers, so the slot can ride in the lowest bits.
    const auto tagged = [&](auto wait, auto tag) HWY_ATTR {
      return hn::Or(hn::AndNot(hn::Set(di, kTagBits), hn::BitCast(di, wait)), tag);
    };
    earliest = hn::Min(earliest, tagged(remaining, hn::Or(slots, hn::Set(di, kDeadlineBit))));
    earliest = hn::Min(earliest, tagged(ring, slots));
    slots = slots + hn::Set(di, lanes);
    first += lanes;
  } while (first < static_cast<unsigned>(size));
  earliest = hn::MinOfLanes(di, earliest);
  const int64_t tag = hn::GetLane(earliest);
  return {.wait = hn::GetLane(hn::BitCast(d, hn::AndNot(hn::Set(di, kTagBits), earliest))),
          .slot = static_cast<int>(tag & (kDeadlineBit - 1)),
          .at_deadline = (tag & kDeadlineBit) != 0};
}

LinearClocks::Next AdvanceClocks(LinearClocks::Group* groups, int size, bool refunds,
                                 const LinearClocks::Change& change) {
  return refunds ? AdvanceAny<true>(groups, size, change) : AdvanceAny<false>(groups, size, change);
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(AdvanceClocks);

LinearClocks::Next LinearClocks::Advance(const Change& change) {
  return HWY_DYNAMIC_DISPATCH(AdvanceClocks)(groups_.data(), size_, refunds_, change);
}

void LinearClocks::Append() {
  if (size_ == kMaxSize) throw std::length_error("more than 65,536 coordinates are active");
  if (size_ == std::ssize(groups_) * kPadding) AddGroup();
  Clear(size_);
  ++size_;
}

void LinearClocks::Remove(int slot) {
  const int last = --size_;
  gradient(slot) = gradient(last);
  slope(slot) = slope(last);
  velocity(slot) = velocity(last);
  hazard(slot) = hazard(last);
  deadline(slot) = deadline(last);
  reach(slot) = reach(last);
  Clear(last);
}

void LinearClocks::AddGroup() {
  const int first = static_cast<int>(groups_.size()) * kPadding;
  groups_.emplace_back();
  for (int slot = first; slot < first + kPadding; ++slot) Clear(slot);
}

void LinearClocks::Clear(int slot) {
  gradient(slot) = slope(slot) = velocity(slot) = 0;
  hazard(slot) = 1;
  deadline(slot) = reach(slot) = kNever;
}

}  // namespace sticky
#endif
