#include "core/numerics/calls.h"

#include <algorithm>
#include <bit>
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

HWY_INLINE uint64_t WordAt(const uint8_t* calls, size_t word) {
  uint64_t bits = 0;
  std::memcpy(&bits, calls + sizeof(bits) * word, sizeof(bits));
  return bits;
}

// It has no vectors, but is compiled here for the instruction that counts bits. Each level is
// base + step × bits, and a missing call has a further `extra`.
double MultiplyCallsLoop(const CountedCalls& x, const CountedCalls& y, size_t rows) {
  constexpr uint64_t kLow = 0x5555555555555555;
  const size_t words = (rows + 31) / 32;
  int64_t both = 0;
  for (size_t word = 0; word < words; ++word) {
    const uint64_t a = WordAt(x.calls, word);
    const uint64_t b = WordAt(y.calls, word);
    both += std::popcount(a & b) + std::popcount(a & ((b & kLow) << 1 | (b >> 1 & kLow)));
  }
  std::array<int64_t, 3> gaps{};  // x's bits where y is missing, the reverse, and both missing.
  for (size_t word = 0; word < words && x.counts.missing + y.counts.missing > 0; ++word) {
    const uint64_t a = WordAt(x.calls, word);
    const uint64_t b = WordAt(y.calls, word);
    const uint64_t a_missing = a & ~(a >> 1) & kLow;
    const uint64_t b_missing = b & ~(b >> 1) & kLow;
    gaps[0] += std::popcount(a & 3 * b_missing);
    gaps[1] += std::popcount(b & 3 * a_missing);
    gaps[2] += std::popcount(a_missing & b_missing);
  }
  const auto step = [](const CountedCalls& c) { return c.levels[2] - c.levels[0]; };
  const auto extra = [](const CountedCalls& c) { return c.levels[kMissingCall] - c.levels[2]; };
  const auto beyond_base = [&](const CountedCalls& c) {
    return step(c) * c.counts.alleles + extra(c) * c.counts.missing;
  };
  return x.levels[0] * (y.levels[0] * static_cast<double>(rows) + beyond_base(y)) +
         y.levels[0] * beyond_base(x) +
         step(x) * (step(y) * static_cast<double>(both) + extra(y) * static_cast<double>(gaps[0])) +
         extra(x) *
             (step(y) * static_cast<double>(gaps[1]) + extra(y) * static_cast<double>(gaps[2]));
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sticky {

HWY_EXPORT(DotCallsLoop);
HWY_EXPORT(AddCallsLoop);
HWY_EXPORT(MultiplyCallsLoop);

CallCounts CallCounts::Of(std::span<const uint8_t> calls) {
  int64_t alleles = 0;
  int64_t missing = 0;
  for (size_t first = 0; first < calls.size(); first += sizeof(uint64_t)) {
    uint64_t bits = 0;
    std::memcpy(&bits, &calls[first], std::min(sizeof(bits), calls.size() - first));
    alleles += std::popcount(bits);
    missing += std::popcount(bits & ~(bits >> 1) & 0x5555555555555555);
  }
  return {static_cast<double>(alleles), static_cast<double>(missing)};
}

double MultiplyCalls(const CountedCalls& x, const CountedCalls& y, size_t rows) {
  return HWY_DYNAMIC_DISPATCH(MultiplyCallsLoop)(x, y, rows);
}

double DotCalls(const uint8_t* calls, const CallLevels& levels, std::span<const double> y) {
  return HWY_DYNAMIC_DISPATCH(DotCallsLoop)(calls, levels, y.data(), y.size());
}

void AddCalls(const uint8_t* calls, const CallLevels& levels, std::span<double> y) {
  HWY_DYNAMIC_DISPATCH(AddCallsLoop)(calls, levels, y.data(), y.size());
}

}  // namespace sticky
#endif
