#include "core/numerics/polya_gamma.h"

#include <cmath>
#include <numbers>

namespace sticky {
namespace {

using std::numbers::pi;

// Proposals are inverse Gaussian below this, and exponential above.
constexpr double kSplit = 0.64;

// The inverse Gaussian with mean 1/z and shape 1, given that it is below the split.
double LeftProposal(double z, Random& random) {
  while (z * kSplit < 1) {
    const double excess = random.Exponential();
    if (excess * excess * kSplit > 2 * random.Exponential()) continue;
    const double x = kSplit / std::pow(1 + kSplit * excess, 2);
    if (random.Exponential() > z * z * x / 2) return x;
  }
  while (true) {
    const double y = std::pow(random.Normal(), 2) / z;
    const double ratio = 1 + y / 2 + std::sqrt(y + y * y / 4);
    const double x = (random.Uniform() * (1 + ratio) < ratio ? 1 / ratio : ratio) / z;
    if (x < kSplit) return x;
  }
}

// The series is divided by its first term.
bool Accept(double x, Random& random) {
  const double decay = x < kSplit ? 2 / x : pi * pi * x / 2;
  const double point = random.Uniform();
  // As x ranges, the second term is at most this.
  if (point < 1 - 3 * 0.00194) return true;
  double sum = 1;
  for (int n = 1;; n += 2) {
    sum -= (2 * n + 1) * std::exp(-decay * n * (n + 1));
    if (point <= sum) return true;
    sum += (2 * n + 3) * std::exp(-decay * (n + 1) * (n + 2));
    if (point > sum) return false;
  }
}

}  // namespace

double PolyaGamma(double tilt, Random& random) {
  const double z = std::abs(tilt) / 2;
  if (!std::isfinite(z)) return 0;
  const double rate = pi * pi / 8 + z * z / 2;
  double right_share = 0;  // It is below 1e-100 for a larger z.
  if (z < 30) {
    const double right = pi / (2 * rate) * std::exp(-rate * kSplit);
    const double root = std::sqrt(2 * kSplit);
    const double growth = std::exp(z);
    const double left =
        std::erfc((1 - kSplit * z) / root) / growth + std::erfc((1 + kSplit * z) / root) * growth;
    right_share = right / (left + right);
  }
  while (true) {
    const double x = random.Uniform() < right_share ? kSplit + random.Exponential() / rate
                                                    : LeftProposal(z, random);
    if (Accept(x, random)) return x / 4;
  }
}

}  // namespace sticky
