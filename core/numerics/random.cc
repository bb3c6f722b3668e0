#include "core/numerics/random.h"

#include <cmath>
#include <random>

#include "core/numerics/simd.h"

namespace sticky {

Random::Random(uint64_t seed, uint64_t stream) {
  std::seed_seq sequence{seed & 0xffffffffU, seed >> 32, stream & 0xffffffffU, stream >> 32};
  std::array<uint32_t, 8> words{};
  sequence.generate(words.begin(), words.end());
  state_ = std::bit_cast<std::array<uint64_t, 4>>(words);
}

double Random::Logit() {
  const double uniform = Uniform();
  return std::log(uniform / (1 - uniform));
}

// By rejection from the exponential law, whose draws are cheap here.
double Random::Normal() {
  while (true) {
    const double size = Exponential();
    if (2 * Exponential() > (size - 1) * (size - 1)) return size * Sign();
  }
}

double Random::Gamma(double shape) { return std::gamma_distribution<double>(shape)(*this); }

void Random::RefillExponentials() {
  for (double& value : exponentials_) value = Uniform();
  NegativeLog(exponentials_);
  unused_ = exponentials_.size();
}

}  // namespace sticky
