#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "core/numerics/design.h"
#include "core/numerics/linear_clocks.h"
#include "core/numerics/poisson_time.h"
#include "core/numerics/random.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"
#include "core/priors/spikes.h"
#include "hwy/targets.h"

namespace sticky {
namespace {

// The integral of (rate + slope s)⁺ up to `time`, by the midpoint rule.
double Hazard(double rate, double slope, double time) {
  constexpr int kPieces = 4000;
  double sum = 0;
  for (int k = 0; k < kPieces; ++k) sum += std::max(rate + slope * time * (k + 0.5) / kPieces, 0.0);
  return sum * time / kPieces;
}

TEST(PoissonTime, InvertsTheIntegratedRate) {
  Random random(1, 0);
  int finite = 0;
  for (int trial = 0; trial < 500; ++trial) {
    const double rate = random.Normal();
    const double slope = trial % 10 == 0 ? 0 : 0.5 + std::round(4 * random.Normal()) / 3;
    const double hazard = 0.1 + random.Exponential();
    const double time = PoissonTime(rate, slope, hazard);
    if (time == kNever) {
      EXPECT_LT(Hazard(rate, slope, 50), hazard);
    } else {
      EXPECT_NEAR(Hazard(rate, slope, time), hazard, 1e-4 * hazard);
      ++finite;
    }
  }
  EXPECT_GT(finite, 250);
}

TEST(Random, DependsOnSeedAndStreamAlone) {
  EXPECT_EQ(Random(7, 3)(), Random(7, 3)());
  EXPECT_NE(Random(7, 3)(), Random(7, 4)());
  EXPECT_NE(Random(7, 3)(), Random(3, 7)());
  EXPECT_NE(Random(7, 3)(), Random(7 + (uint64_t{1} << 32), 3)());
}

// Each test runs on every instruction set that this CPU has.
class Simd : public ::testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  std::vector<double> Normals(int size) {
    std::vector<double> values(size);
    for (double& value : values) value = random_.Normal();
    return values;
  }

  Random random_{2, 0};
};

INSTANTIATE_TEST_SUITE_P(Targets, Simd, ::testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& test) { return std::string(hwy::TargetName(test.param)); });

TEST_P(Simd, ExponentialsHaveTheRightTail) {
  constexpr int kCount = 100'000;
  int above = 0;
  for (int i = 0; i < kCount; ++i) above += random_.Exponential() > 2 ? 1 : 0;
  const double p = std::exp(-2.0);
  EXPECT_NEAR(above, kCount * p, 4 * std::sqrt(kCount * p * (1 - p)));
}

TEST_P(Simd, DotAndAddScaledMatchPlainLoopsAtEveryLength) {
  for (int size = 0; size < 40; ++size) {
    const std::vector<double> x = Normals(size);
    const std::vector<double> y = Normals(size);
    std::vector<double> sum = y;
    AddScaled(1.5, x, sum);
    double dot = 0;
    for (int i = 0; i < size; ++i) {
      dot += x[i] * y[i];
      EXPECT_NEAR(sum[i], y[i] + 1.5 * x[i], 1e-14);
    }
    EXPECT_NEAR(Dot(x, y), dot, 1e-13);
  }
}

TEST_P(Simd, ExponentialIsGoodToFifteenDigits) {
  std::vector<double> x = Normals(1003);
  for (double& value : x) value *= 150;
  std::vector<double> result = x;
  Exponentiate(result);
  for (size_t i = 0; i < x.size(); ++i) EXPECT_NEAR(result[i] / std::exp(x[i]), 1, 1e-15);
}

TEST_P(Simd, RowSumsMatchPlainLoops) {
  for (const int size : {0, 1, 7, 8, 33, 2501}) {
    const std::vector<double> x = Normals(size);
    const std::vector<double> a = Normals(size);
    const std::vector<double> b = Normals(size);
    std::vector<double> combined = x;
    AddCombination(std::array{2.0, -1.0}, std::array{a.data(), b.data()}.data(), combined);
    std::array<double, 5> sums{};
    for (int i = 0; i < size; ++i) {
      const double change = x[i] - a[i];
      EXPECT_NEAR(combined[i], x[i] + 2 * a[i] - b[i], 1e-14);
      sums[0] += x[i] * x[i] * a[i];
      sums[1] += (x[i] * change / 2 + b[i]) * change;
      sums[2] += std::log1p(3 * change * change);
      sums[3] += std::log1p(std::exp(x[i])) - a[i] * x[i];
      sums[4] += b[i] * std::log1p(std::exp(x[i])) - a[i] * x[i];
    }
    EXPECT_NEAR(WeightedSquare(x, a), sums[0], 1e-10);
    EXPECT_NEAR(QuadraticSum(x, a.data(), b.data(), x.data()), sums[1], 1e-10);
    EXPECT_NEAR(LogOnePlusSquares(x, a.data(), 3), sums[2], 1e-10);
    EXPECT_NEAR(LogisticLoss(x, a), sums[3], 1e-10);
    EXPECT_NEAR(LogisticLoss(x, a, b), sums[4], 1e-10);
  }
}

TEST_P(Simd, InclusionFollowsTheOddsAndSurvivesExtremes) {
  const std::vector<double> curvature = {1, 4, 1e-8, 9, 2};
  const std::vector<double> kappa = {0.5, 0.1, 1e-5, kNeverSticks, 1e-9};
  const std::vector<double> position = {0, 1, 0, 2, 0};
  const std::vector<double> pulls = {0, -3, 1e-4, 0, 1e6};
  std::vector<double> inclusion = pulls;
  InclusionFromPulls(curvature, kappa, position, 2, 3, inclusion);
  for (int i = 0; i < 3; ++i) {
    const double odds = (position[i] == 0 ? 2 : 3) * kappa[i] *
                        std::sqrt(2 * std::numbers::pi / curvature[i]) *
                        std::exp(pulls[i] * pulls[i] / (2 * curvature[i]));
    EXPECT_NEAR(inclusion[i], odds / (1 + odds), 1e-14);
  }
  EXPECT_EQ(inclusion[3], 1);
  EXPECT_EQ(inclusion[4], 1);
}

TEST_P(Simd, ClocksSpendTheirHazardAndRingInOrder) {
  for (int size = 1; size < 30; ++size) {
    LinearClocks clocks;
    const std::vector<double> gradient = Normals(size);
    const std::vector<double> slope = Normals(size);
    const std::vector<double> column = Normals(32);
    for (int i = 0; i < size; ++i) {
      clocks.Append();
      clocks.gradient(i) = gradient[i];
      clocks.slope(i) = slope[i];
      clocks.velocity(i) = i % 2 == 0 ? 1 : -2;
      clocks.hazard(i) = 8;
      clocks.deadline(i) = 7 + i;
    }
    clocks.Advance({.column = column.data()});
    const LinearClocks::Next next =
        clocks.Advance({.now = 1, .elapsed = 0.5, .column = column.data(), .scale = 2});
    for (int i = 0; i < size; ++i) {
      const double v = clocks.velocity(i);
      const double hazard = 8 - Hazard(v * gradient[i], v * slope[i], 0.5);
      const double ring =
          PoissonTime(v * (gradient[i] + 0.5 * slope[i]), v * (slope[i] + 2 * column[i]), hazard);
      EXPECT_NEAR(clocks.hazard(i), hazard, 1e-6);
      EXPECT_LE(next.wait, std::min(ring, 6.0 + i) + 1e-6);
      if (i != next.slot) continue;
      EXPECT_NEAR(next.wait, next.at_deadline ? 6.0 + i : ring, 1e-6);
    }
  }
}

TEST_P(Simd, TheCrossProductIsThePlainOneAcrossPanels) {
  constexpr int kRows = 1101;
  Random random(1, 0);
  Design design(kRows);
  for (int j = 0; j < 110; ++j) {
    std::vector<double> column(kRows);
    for (double& value : column)
      value = j % 11 != 3 || random.Uniform() < 0.1 ? random.Normal() : 0;
    design.AddDense(column);
  }
  const Matrix product = design.CrossProduct(Range(0, design.columns()));
  for (int i = 0; i < design.columns(); ++i) {
    const std::vector<double> column = design.Dense(i);
    for (int j = 0; j < design.columns(); ++j) {
      double sum = 0;
      design.ForEach(j, [&](int row, double value) { sum += value * column[row]; });
      ASSERT_NEAR(product(i, j), sum, 1e-9) << i << ", " << j;
    }
  }
}

TEST_P(Simd, ClocksKeepTenDigitsAsTheSlopeVanishes) {
  const std::vector<double> column(LinearClocks::kPadding);
  for (int power = 1; power <= 400; ++power) {
    LinearClocks clocks;
    clocks.Append();
    clocks.gradient(0) = 3;
    clocks.slope(0) = power == 400 ? 0 : std::pow(-0.8, power);
    clocks.velocity(0) = 1;
    const double exact = PoissonTime(3, clocks.slope(0), clocks.hazard(0));
    EXPECT_NEAR(clocks.Advance({.column = column.data()}).wait, exact, 1e-10 * exact);
  }
}

}  // namespace
}  // namespace sticky
