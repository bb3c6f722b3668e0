#include "core/numerics/linear_clocks.h"

#include <algorithm>
#include <cstdint>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/linear_clocks.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace sticky::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

int AdvanceClocks(LinearClocks::Group* groups, int size, const LinearClocks::Change& change) {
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
  const auto slot_bits = hn::Set(di, LinearClocks::kMaxSize - 1);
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

    // A rate that goes linearly from p to q spends  elapsed (p⁺ + q⁺)² / 2(|p| + |q|).
    const auto before = velocity * gradient;
    gradient = hn::MulAdd(slope, elapsed, gradient);
    const auto after = velocity * gradient;
    const auto positive = hn::Max(before, zero) + hn::Max(after, zero);
    const auto spent = half_elapsed * positive * positive /
                       (hn::Abs(before) + hn::Set(d, 1e-300) + hn::Abs(after));
    auto hazard = hn::Max(hn::Load(d, group.hazard + lane) - spent, hn::Set(d, 1e-30));

    // Blended here because a scalar store just before would stall these vector loads.
    const auto changed = hn::RebindMask(d, slots == changed_slot);
    velocity = hn::IfThenElse(changed, new_velocity, velocity);
    hazard = hn::IfThenElse(changed, new_hazard, hazard);
    const auto deadline = hn::IfThenElse(changed, new_deadline, hn::Load(d, group.deadline + lane));
    slope = hn::MulAdd(scale, hn::LoadU(d, column + first), slope);

    // As PoissonTime.
    const auto rate = velocity * gradient;
    const auto rise = velocity * slope;
    const auto rate_plus = hn::Max(rate, zero);
    const auto discriminant = hn::MulAdd(rise + rise, hazard, rate_plus * rate_plus);
    const auto root = hn::Sqrt(hn::Abs(discriminant));
    const auto running = rate > zero;
    const auto ring = hn::IfThenElse(running, hazard + hazard, root - rate) /
                      hn::IfThenElse(running, rate + root, rise);
    const auto wait =
        hn::Min(hn::IfThenElse(discriminant > zero, ring, never), hn::Max(deadline - now, zero));

    hn::Store(gradient, d, group.gradient + lane);
    hn::Store(slope, d, group.slope + lane);
    hn::Store(velocity, d, group.velocity + lane);
    hn::Store(hazard, d, group.hazard + lane);
    hn::Store(deadline, d, group.deadline + lane);
    hn::Store(wait, d, group.wait + lane);

    // Non-negative doubles order as integers, so the slot can ride in the lowest bits. Only waits
    // equal to 11 digits can swap, and the loser then rings at once.
    earliest = hn::Min(earliest, hn::Or(hn::AndNot(slot_bits, hn::BitCast(di, wait)), slots));
    slots = slots + hn::Set(di, lanes);
    first += lanes;
  } while (first < static_cast<unsigned>(size));
  return static_cast<int>(hn::GetLane(hn::MinOfLanes(di, earliest)) & (LinearClocks::kMaxSize - 1));
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(AdvanceClocks);

int LinearClocks::Advance(const Change& change) {
  return HWY_DYNAMIC_DISPATCH(AdvanceClocks)(groups_.data(), size_, change);
}

void LinearClocks::Append() {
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
  wait(slot) = wait(last);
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
  deadline(slot) = wait(slot) = kNever;
}

}  // namespace sticky
#endif
