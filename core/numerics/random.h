#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <limits>

#include "core/archive.h"

namespace sticky {

// The random stream of one chain: xoshiro256++ (Blackman and Vigna), seeded from (seed, stream)
// alone. Abseil's generators will not do, since they are salted anew in every process.
class Random {
 public:
  using result_type = uint64_t;

  Random(uint64_t seed, uint64_t stream);

  static constexpr uint64_t min() { return 0; }
  static constexpr uint64_t max() { return std::numeric_limits<uint64_t>::max(); }

  uint64_t operator()() {
    const uint64_t result = std::rotl(state_[0] + state_[3], 23) + state_[0];
    const uint64_t shifted = state_[1] << 17;
    state_[2] ^= state_[0];
    state_[3] ^= state_[1];
    state_[1] ^= state_[2];
    state_[0] ^= state_[3];
    state_[2] ^= shifted;
    state_[3] = std::rotl(state_[3], 45);
    return result;
  }

  // Strictly between 0 and 1.
  double Uniform() {
    return (static_cast<double>(static_cast<int64_t>((*this)() >> 12)) + 0.5) * 0x1p-52;
  }

  // Exp(1), strictly positive.
  double Exponential() {
    if (unused_ == 0) RefillExponentials();
    return exponentials_[--unused_];
  }

  // Without a branch, which would be mispredicted half of the time.
  double Sign() {
    return std::bit_cast<double>(std::bit_cast<uint64_t>(1.0) | (~(*this)() >> 63 << 63));
  }
  // The standard logistic law: it is below log-odds with the matching probability.
  double Logit();
  double Normal();
  double Gamma(double shape);

  void Transfer(Archive& archive) { archive(state_, exponentials_, unused_); }

 private:
  void RefillExponentials();

  std::array<uint64_t, 4> state_{};
  // Logarithms are taken a block at a time, with SIMD.
  std::array<double, 64> exponentials_{};
  uint64_t unused_ = 0;
};

}  // namespace sticky
