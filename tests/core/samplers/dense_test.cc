#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <tuple>

#include "core/potentials/dense_quadratic.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

class DenseZigZag : public ::testing::TestWithParam<std::tuple<Speeds, Sticking, Estimator>> {
 protected:
  static SamplingOptions Options() {
    SamplingOptions options;
    std::tie(options.speeds, options.sticking, options.estimator) = GetParam();
    options.clock = 1e5;
    return options;
  }
};

INSTANTIATE_TEST_SUITE_P(
    EveryOption, DenseZigZag,
    ::testing::Combine(::testing::Values(Speeds::kScaled, Speeds::kUnit),
                       ::testing::Values(Sticking::kFixed, Sticking::kExponential),
                       ::testing::Values(Estimator::kConditional, Estimator::kTime)));

// More than eight are often active, so the clocks span vectors and the matrix grows.
TEST_P(DenseZigZag, MatchesEnumeration) {
  const GaussianModel model = RandomGaussian(12, 1);
  const Sample sample(Share(MakeGaussianTarget(model)), Options());
  EXPECT_EQ(
      Disagreement(sample.summary(), EnumerateGaussian(model.precision, model.linear, model.kappa)),
      "");
}

TEST_P(DenseZigZag, OneCoordinateMatchesTheClosedForm) {
  GaussianModel model{.precision = Matrix(1, 1), .linear = {1}, .kappa = {0.5}, .names = {}};
  model.precision(0, 0) = 4;
  const double odds = 0.5 * std::sqrt(M_PI / 2) * std::exp(1.0 / 8);
  const double p = odds / (1 + odds);
  const Exact exact{{p}, {p / 4}, {std::sqrt(p * (0.25 + 1.0 / 16) - p * p / 16)}};
  EXPECT_EQ(Disagreement(Sample(Share(MakeGaussianTarget(model)), Options()).summary(), exact), "");
}

TEST(DenseZigZagBlocks, AreFoundAndSampledApart) {
  GaussianModel model = RandomGaussian(9, 2);
  for (int i = 0; i < 9; ++i) {
    for (int j = 0; j < 9; ++j) model.precision(i, j) *= i % 3 == j % 3 ? 1 : 0;
  }
  const auto target = Share(MakeGaussianTarget(model));
  EXPECT_EQ(dynamic_cast<const DenseQuadratic&>(*target->potential).blocks().size(), 3);
  SamplingOptions options;
  options.clock = 1e5;
  EXPECT_EQ(Disagreement(Sample(target, options).summary(),
                         EnumerateGaussian(model.precision, model.linear, model.kappa)),
            "");
}

TEST(Agreement, FailsForAKappaThatIsATenthOff) {
  GaussianModel model = RandomGaussian(4, 3);
  const Exact exact = EnumerateGaussian(model.precision, model.linear, model.kappa);
  model.kappa[0] *= 1.1;
  SamplingOptions options;
  options.clock = 1e5;
  EXPECT_NE(Disagreement(Sample(Share(MakeGaussianTarget(model)), options).summary(), exact)
                .find("inclusion[0]"),
            std::string::npos);
}

TEST(FixedSticking, ThawsAfterTheMeanTimeWithTheVelocityItFrozeWith) {
  const GaussianModel model = RandomGaussian(5, 4);
  SamplingOptions options;
  options.clock = 500;
  options.recorded_events = 100'000;
  Sample sample(Share(MakeGaussianTarget(model)), options, 1);
  std::map<int, double> velocity;
  std::map<int, double> frozen_at;
  int checked = 0;
  for (const Event& event : sample.chain(0).TakeSkeleton().events) {
    const int i = event.coordinate;
    if (event.kind == EventKind::kThaw && frozen_at.contains(i)) {
      EXPECT_EQ(event.velocity, velocity[i]);
      EXPECT_NEAR(event.time - frozen_at[i], 1 / (model.kappa[i] * std::abs(velocity[i])), 1e-9);
      ++checked;
    }
    if (event.kind == EventKind::kFreeze) frozen_at[i] = event.time;
    if (event.velocity != 0) velocity[i] = event.velocity;
  }
  EXPECT_GT(checked, 100);
}

}  // namespace
}  // namespace sticky::testing
