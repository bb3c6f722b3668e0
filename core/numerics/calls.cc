#include "core/numerics/calls.h"

#include <cstring>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/calls.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
#include "core/numerics/simd_loop-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace sticky::HWY_NAMESPACE {

static_assert(hn::MaxLanes(Doubles()) <= 8, "a vector's calls must fit two bytes");

// The levels of a vector of calls, from the row `first` on.
HWY_INLINE hn::Vec<Doubles> Unpack(const uint8_t* calls, const CallLevels& levels, size_t first) {
  static constexpr std::array<int64_t, 8> kLowBits = {1, 4, 16, 64, 256, 1024, 4096, 16384};
  const Doubles d;
  const hn::RebindToSigned<Doubles> integers;
  uint16_t bits = 0;
  std::memcpy(&bits, calls + first / 4, sizeof(bits));
  const auto all = hn::Set(integers, hn::Lanes(d) < 4 ? bits >> (2 * (first % 4)) : bits);
  const auto low_bits = hn::LoadU(integers, kLowBits.data());
  const auto low = hn::RebindMask(d, hn::TestBit(all, low_bits));
  const auto high = hn::RebindMask(d, hn::TestBit(all, low_bits + low_bits));
  return hn::IfThenElse(high, hn::IfThenElse(low, hn::Set(d, levels[3]), hn::Set(d, levels[2])),
                        hn::IfThenElse(low, hn::Set(d, levels[1]), hn::Set(d, levels[0])));
}

double DotCallsLoop(const uint8_t* calls, CallLevels levels, const double* y, size_t size) {
  auto sum = hn::Zero(Doubles());
  ForEachVector(size, [&](auto /*d*/, auto lanes) HWY_ATTR {
    sum = hn::MulAdd(Unpack(calls, levels, lanes.first), lanes.ZeroPadding(lanes.Load(y)), sum);
  });
  return hn::GetLane(hn::SumOfLanes(Doubles(), sum));
}

void AddCallsLoop(const uint8_t* calls, CallLevels levels, double* y, size_t size) {
  ForEachVector(size, [&](auto /*d*/, auto lanes) HWY_ATTR {
    lanes.Store(Unpack(calls, levels, lanes.first) + lanes.Load(y), y);
  });
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(DotCallsLoop);
HWY_EXPORT(AddCallsLoop);

double DotCalls(const uint8_t* calls, const CallLevels& levels, std::span<const double> y) {
  return HWY_DYNAMIC_DISPATCH(DotCallsLoop)(calls, levels, y.data(), y.size());
}

void AddCalls(const uint8_t* calls, const CallLevels& levels, std::span<double> y) {
  HWY_DYNAMIC_DISPATCH(AddCallsLoop)(calls, levels, y.data(), y.size());
}

}  // namespace sticky
#endif
