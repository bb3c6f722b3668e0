// A loop over arrays of any length. Highway includes this once for each instruction set.
#if defined(STICKY_SIMD_LOOP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef STICKY_SIMD_LOOP_INL_H_
#undef STICKY_SIMD_LOOP_INL_H_
#else
#define STICKY_SIMD_LOOP_INL_H_
#endif

#include <algorithm>
#include <array>
#include <cstddef>
#include <numbers>

#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace sticky::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::ScalableTag<double>;

// exp x to about an ulp, with x held within ±700. That spares it the care which Highway's takes at
// the ends of the range.
HWY_INLINE hn::Vec<Doubles> CappedExp(hn::Vec<Doubles> x) {
  const Doubles d;
  const hn::RebindToSigned<Doubles> integers;
  const auto c = [d](double value) HWY_ATTR { return hn::Set(d, value); };
  x = hn::Max(hn::Min(x, c(700)), c(-700));
  // Adding this leaves the nearest whole number of doublings in the lowest bits.
  const auto shift = c(0x1.8p52);
  const auto shifted = hn::MulAdd(x, c(std::numbers::log2e), shift);
  const auto doublings = shifted - shift;
  const auto r = hn::NegMulAdd(doublings, c(0x1.a39ef35793c76p-33),
                               hn::NegMulAdd(doublings, c(0x1.62e42feep-1), x));
  // Taylor's series to r¹², in Estrin's order.
  const auto r2 = r * r;
  const auto r4 = r2 * r2;
  const auto pair = [&](double even, double odd)
                        HWY_ATTR { return hn::MulAdd(r, c(1 / odd), c(1 / even)); };
  const auto low = hn::MulAdd(r2, pair(2, 6), pair(1, 1));
  const auto middle = hn::MulAdd(r2, pair(720, 5040), pair(24, 120));
  const auto high = hn::MulAdd(r4, c(1.0 / 479001600),
                               hn::MulAdd(r2, pair(3628800, 39916800), pair(40320, 362880)));
  const auto series = hn::MulAdd(r4, hn::MulAdd(r4, high, middle), low);
  return hn::BitCast(
      d, hn::BitCast(integers, series) + hn::ShiftLeft<52>(hn::BitCast(integers, shifted)));
}

// A whole vector at `first` in any array.
struct WholeLanes {
  hn::Vec<Doubles> Load(const double* array) const { return hn::LoadU(Doubles(), array + first); }
  void Store(hn::Vec<Doubles> value, double* array) const {
    hn::StoreU(value, Doubles(), array + first);
  }
  static hn::Vec<Doubles> ZeroPadding(hn::Vec<Doubles> value) { return value; }

  size_t first;
};

// The last `count` entries. The other lanes load as 1, which is harmless in every function.
struct PartialLanes {
  using Buffer = std::array<double, hn::MaxLanes(Doubles())>;

  hn::Vec<Doubles> Load(const double* array) const {
#if HWY_MEM_OPS_MIGHT_FAULT
    Buffer buffer;
    buffer.fill(1.0);
    std::copy_n(array + first, count, buffer.begin());
    return hn::LoadU(Doubles(), buffer.data());
#else
    const auto mask = hn::FirstN(Doubles(), count);
    return hn::IfThenElse(mask, hn::MaskedLoad(mask, Doubles(), array + first),
                          hn::Set(Doubles(), 1.0));
#endif
  }
  void Store(hn::Vec<Doubles> value, double* array) const {
#if HWY_MEM_OPS_MIGHT_FAULT
    Buffer buffer;
    hn::StoreU(value, Doubles(), buffer.data());
    std::copy_n(buffer.begin(), count, array + first);
#else
    hn::BlendedStore(value, hn::FirstN(Doubles(), count), Doubles(), array + first);
#endif
  }
  hn::Vec<Doubles> ZeroPadding(hn::Vec<Doubles> value) const {
    return hn::IfThenElseZero(hn::FirstN(Doubles(), count), value);
  }

  size_t first;
  size_t count;
};

// Calls body(tag, lanes) for each vector of `size` entries.
template <typename Body>
HWY_INLINE void ForEachVector(size_t size, const Body& body) {
  const Doubles d;
  size_t i = 0;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) body(d, WholeLanes{i});
  if (i < size) body(d, PartialLanes{i, size - i});
}

}  // namespace sticky::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
