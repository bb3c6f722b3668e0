#include <gtest/gtest.h>

#include <cmath>
#include <iostream>

#include "core/models/regression/regression.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

// x is N(1, 1) with probability 0.8, and otherwise zero.
GaussianModel SpikeAndNormal() {
  GaussianModel model{.precision = Matrix(1, 1), .linear = {1}, .kappa = {}, .names = {}};
  model.precision(0, 0) = 1;
  model.kappa = {4 / (std::sqrt(2 * M_PI) * std::exp(0.5))};
  return model;
}

TEST(Quantiles, MatchTheMixtureAndLandOnTheSpike) {
  SamplingOptions options;
  options.clock = 2e5;
  const Sample sample(Share(MakeGaussianTarget(SpikeAndNormal())), options);
  const PooledDraws quantiles(*sample.plan().target, sample.draws());
  const auto cdf = [](double x) { return 0.4 * std::erfc((1 - x) / M_SQRT2) + (x >= 0 ? 0.2 : 0); };
  const std::array levels = {0.05, 0.5, 0.95};
  for (size_t k = 0; k < levels.size(); ++k) {
    const double error =
        std::sqrt(levels[k] * (1 - levels[k]) / static_cast<double>(quantiles.size()));
    EXPECT_NEAR(cdf(quantiles.Quantiles(0)[k]), levels[k], 4.5 * error);
  }
  GaussianModel sparse = SpikeAndNormal();
  sparse.kappa[0] /= 10;
  const auto mostly_out = Share(MakeGaussianTarget(sparse));
  EXPECT_EQ(PooledDraws(*mostly_out, Sample(mostly_out, options).draws()).Quantiles(0)[1], 0);
}

TEST(Estimators, KeepBoundedMemoryOnALongRun) {
  SamplingOptions options;
  options.clock = 3e6;
  Sample sample(Share(MakeGaussianTarget(SpikeAndNormal())), options, 1);
  const Chain& chain = sample.chain(0);
  EXPECT_GT(chain.averages()->steps(), 10 * Draws::kMaxCount);
  EXPECT_LT(chain.averages()->batches(), Averages::BatchCapacity(1));
  EXPECT_LT(chain.draws().kept().size(), Draws::kMaxCount);
  EXPECT_GE(chain.draws().kept().size(), Draws::kMaxCount / 2);
}

TEST(ErrorBars, AreNotZeroForACoordinateThatNeverSwitched) {
  GaussianModel model = SpikeAndNormal();
  model.linear[0] = 30;
  for (const Estimator estimator : {Estimator::kTime, Estimator::kConditional}) {
    SamplingOptions options;
    options.clock = 1000;
    options.estimator = estimator;
    const Estimate estimate =
        Sample(Share(MakeGaussianTarget(model)), options).summary().estimates[0];
    EXPECT_NEAR(estimate.inclusion, 1, 1e-12);
    EXPECT_GT(estimate.mcse, 1e-5);
  }
}

// Either of two near-twins explains the data, and a chain all but never holds both.
TEST(ErrorBars, AndRhatShowChainsStuckInDifferentModels) {
  GaussianModel model{.precision = Matrix(2, 2), .linear = {50, 50}, .kappa = {1e-9}, .names = {}};
  model.precision.values = {1, 0.999999, 0.999999, 1};
  SamplingOptions options;
  options.clock = 2000;
  const Summary summary = Sample(Share(MakeGaussianTarget(model)), options, 16).summary();
  EXPECT_GT(summary.max_rhat, 2);
  EXPECT_GT(summary.estimates[0].mcse, 0.08);
  EXPECT_FALSE(summary.Converged(0.5));
}

TEST(ErrorBars, CoverTheExactInclusionAndMean) {
  const LinearProblem problem = RandomRegression(30, 6, 1);
  const Exact exact = EnumerateRegression(problem);
  RegressionOptions model;
  model.response = "y";
  const auto target = Share(MakeRegressionTarget(ToTable(problem.x, problem.y), model));
  constexpr int kSeeds = 100;
  for (const Estimator estimator : {Estimator::kConditional, Estimator::kTime}) {
    double inclusions = 0;
    double means = 0;
    for (int seed = 0; seed < kSeeds; ++seed) {
      SamplingOptions options;
      options.seed = seed;
      options.estimator = estimator;
      options.clock = 2e4;
      const Summary summary = Sample(target, options).summary();
      for (int i = 1; i <= 6; ++i) {
        const Estimate& e = summary.estimates[i];
        inclusions += std::abs(e.inclusion - exact.inclusion[i]) <= 2 * e.mcse ? 1 : 0;
        means += std::abs(e.mean - exact.mean[i]) <= 2 * e.sd / std::sqrt(e.ess) ? 1 : 0;
      }
    }
    for (const double covered : {inclusions, means}) {
      std::cout << "coverage " << covered / (6 * kSeeds) << '\n';
      EXPECT_GE(covered / (6 * kSeeds), 0.90);
      EXPECT_LE(covered / (6 * kSeeds), 0.99);
    }
  }
}

}  // namespace
}  // namespace sticky::testing
