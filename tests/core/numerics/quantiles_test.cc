#include "core/numerics/quantiles.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/numerics/random.h"

namespace sticky {
namespace {

TEST(Quantiles, InvertTheContinuousLaws) {
  for (const double level : {1e-4, 0.05, 0.3, 0.5, 0.77, 0.999}) {
    EXPECT_NEAR(std::erfc(-NormalQuantile(level) / std::sqrt(2)) / 2, level, 1e-9);
    const double t = StudentQuantile(level, 4);
    EXPECT_NEAR(0.5 + t * (t * t + 6) / (2 * std::pow(t * t + 4, 1.5)), level, 1e-9);
    EXPECT_NEAR(0.5 + std::atan(StudentQuantile(level, 1)) / std::numbers::pi, level, 1e-9);
  }
}

template <typename LogMass>
double PlainQuantile(double level, const LogMass& log_mass) {
  double count = 0;
  for (double below = std::exp(log_mass(0)); below < level;) below += std::exp(log_mass(++count));
  return count;
}

TEST(Quantiles, InvertTheDiscreteLaws) {
  Random random(1, 0);
  for (int trial = 0; trial < 300; ++trial) {
    const double level = random.Uniform();
    const double mean = std::exp(2 + 2 * random.Normal());
    EXPECT_NEAR(
        PoissonQuantile(level, mean),
        PlainQuantile(level,
                      [=](double k) { return k * std::log(mean) - mean - std::lgamma(k + 1); }),
        mean > 100 ? 1 : 0);
    const double p = random.Uniform();
    const double n = std::ceil(5 * mean);
    const auto binomial = [=](double k) {
      return k * std::log(p) + (n - k) * std::log1p(-p) + std::lgamma(n + 1) - std::lgamma(k + 1) -
             std::lgamma(n - k + 1);
    };
    EXPECT_NEAR(BinomialQuantile(level, p, n), PlainQuantile(level, binomial),
                n * p * (1 - p) > 100 ? 1 : 0);
  }
}

TEST(Quantiles, BearExtremeMeans) {
  for (const double level : {1e-4, 0.5, 1 - 1e-4}) {
    for (const double tiny : {0.0, 1e-300}) {
      EXPECT_EQ(PoissonQuantile(level, tiny), 0);
      EXPECT_EQ(BinomialQuantile(level, tiny, 1e12), 0);
      EXPECT_EQ(BinomialQuantile(level, 1 - tiny, 1e12), 1e12);
    }
    // The skewness moves them by (z^2 - 1) / 6 at most, which is 2.2 here, and rounding by a half.
    EXPECT_NEAR(PoissonQuantile(level, 1e12), 1e12 + 1e6 * NormalQuantile(level), 3);
    EXPECT_NEAR(BinomialQuantile(level, 0.5, 4e12), 2e12 + 1e6 * NormalQuantile(level), 1);
  }
}

TEST(Random, NormalsHaveTheRightLaw) {
  constexpr int kCount = 200'000;
  for (const double point : {-2.5, -0.3, 0.0, 1.0}) {
    Random random(1, 0);
    int below = 0;
    for (int k = 0; k < kCount; ++k) below += random.Normal() < point ? 1 : 0;
    const double p = std::erfc(-point / std::sqrt(2)) / 2;
    EXPECT_NEAR(below, kCount * p, 4 * std::sqrt(kCount * p * (1 - p)));
  }
}

}  // namespace
}  // namespace sticky
