#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

using ::testing::HasSubstr;

TEST(SparseZigZag, MatchesEnumerationUnderEveryOption) {
  const GaussianModel model = RandomGaussian(10, 1, 3);
  const Exact exact = EnumerateGaussian(model.precision, model.linear, model.kappa);
  for (int choice = 0; choice < 8; ++choice) {
    SamplingOptions options;
    options.speeds = (choice & 1) != 0 ? Speeds::kUnit : Speeds::kScaled;
    options.sticking = (choice & 2) != 0 ? Sticking::kExponential : Sticking::kFixed;
    options.estimator = (choice & 4) != 0 ? Estimator::kTime : Estimator::kConditional;
    options.clock = 1e5;
    EXPECT_EQ(Disagreement(Sample(Share(MakeSparse(model)), options).summary(), exact), "")
        << choice;
  }
}

TEST(SparseZigZag, AgreesWithTheDenseKernelBeyondEnumeration) {
  const GaussianModel model = RandomGaussian(60, 2, 4);
  SamplingOptions options;
  options.clock = 3e4;
  const Summary sparse = Sample(Share(MakeSparse(model)), options).summary();
  const Summary dense = Sample(Share(MakeGaussianTarget(model)), options).summary();
  EXPECT_LT(std::max(sparse.max_mcse, dense.max_mcse), 0.01);
  for (int i = 0; i < 60; ++i) {
    const Estimate& a = sparse.estimates[i];
    const Estimate& b = dense.estimates[i];
    EXPECT_NEAR(a.inclusion, b.inclusion, 4.5 * std::hypot(a.mcse, b.mcse));
    EXPECT_NEAR(a.mean, b.mean, 4.5 * a.sd * std::sqrt(1 / a.ess + 1 / b.ess));
  }
}

// The kernel compares every proposal with its bound, and a chain fails if one is above.
TEST(SparseZigZag, NoRatePassesItsBoundOnRandomTargets) {
  for (int seed = 0; seed < 60; ++seed) {
    SamplingOptions options;
    options.speeds = seed % 2 == 0 ? Speeds::kUnit : Speeds::kScaled;
    options.clock = 300;
    Sample sample(Share(MakeSparse(RandomGaussian(5 + seed, seed, 2 + seed % 7))), options, 1);
    EXPECT_GT(sample.chain(0).work().rejections, 0);
  }
}

TEST(SparsePrecision, IsCheckedLikeADenseOne) {
  const auto error = [](const std::vector<int>& rows, const std::vector<int>& columns,
                        const std::vector<double>& values) {
    const GaussianModel rest{.precision = {}, .linear = {}, .kappa = {1}, .names = {}};
    return MakeGaussianTarget({2, rows, columns, values}, rest).status().ToString();
  };
  EXPECT_THAT(error({0, 1, 1}, {0, 1, 0}, {1, 1, 0.5}),
              HasSubstr("not symmetric: row 2, column 1"));
  EXPECT_THAT(error({0, 1, 1, 0}, {0, 1, 0, 1}, {1, 1, 2, 2}), HasSubstr("not positive definite"));
  EXPECT_THAT(error({0, 1, 1, 0}, {0, 1, 0, 1}, {1, 1, -1, -1}),
              HasSubstr("not positive definite"));
  EXPECT_THAT(error({0, 0}, {0, 0}, {1, 1}), HasSubstr("not positive definite"));
  EXPECT_THAT(error({0, 2}, {0, 1}, {1, 1}), HasSubstr("entry 1 is at (2, 1)"));
  EXPECT_THAT(error({0, 1}, {0}, {1, 1}), HasSubstr("2 rows, 1 columns and 2 values"));
  EXPECT_EQ(error({0, 1, 1, 0}, {0, 1, 0, 1}, {1, 9, 2, 2}), "OK");
}

}  // namespace
}  // namespace sticky::testing
