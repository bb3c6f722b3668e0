// The control variates of the conditional estimator.
#include "core/samplers/collapsed/controls.h"

#include <gtest/gtest.h>

#include <cmath>

#include "core/memory_archive.h"
#include "core/models/regression/regression.h"
#include "core/numerics/statistics.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

// One indicator that joins with the probability 0.02 and leaves with 0.06, so it is in for a
// quarter of the time. Its expected change is linear in it, and so explains it wholly.
struct SlowIndicator {
  double Step(Controls& controls) {
    const double flip = in ? 0.06 : 0.02;
    tally.Clear();
    tally.AddFlip(0, in ? 1 : 0, in ? -flip : flip);
    in = in != (random.Uniform() < flip);
    Point sums = {tally[0]};
    controls.AddStep(tally, 1, sums);
    return sums[0];
  }

  Tally tally{1};
  Random random{1, 0};
  bool in = false;
};

TEST(Controls, RemoveTheVarianceThatTheChangesExplain) {
  SlowIndicator chain;
  Controls controls(1);
  for (int step = 0; step < 100'000; ++step) chain.Step(controls);
  Point terms(10'000);
  for (double& term : terms) term = chain.Step(controls);
  const Moments moments = SampleMoments(terms);
  EXPECT_NEAR(moments.mean, 0.25, 0.002);
  EXPECT_LT(moments.sd, 0.04);  // The flip term's is 0.4.
}

TEST(Controls, GoOnAlikeWhenSavedAndRestored) {
  SlowIndicator whole;
  SlowIndicator cut;
  Controls kept(1);
  Controls restored(1);
  for (int step = 0; step < 20'000; ++step) {
    ASSERT_EQ(whole.Step(kept), cut.Step(restored));
    if (step % 97 != 0) continue;
    MemoryArchive archive;
    archive(restored);
    archive.Rewind();
    archive(restored = Controls(1));
  }
}

// Few rows and like columns, so that the indicators depend on each other and the controls matter.
TEST(Controls, LeaveTheEstimatesUnbiasedAndTheirErrorBarsTrue) {
  LinearProblem problem = RandomRegression(25, 12, 2);
  for (int i = 0; i < problem.x.rows; ++i) {
    for (int j = 1; j < 12; j += 2) problem.x(i, j) = problem.x(i, j - 1) + 0.3 * problem.x(i, j);
  }
  problem.g = 25;
  problem.probability = 0.3;
  const Exact exact = EnumerateRegression(problem);
  RegressionOptions model;
  model.response = "y";
  model.inclusion_prior = *problem.probability;
  model.slab = SlabChoice{SlabChoice::Kind::kZellner, problem.g};
  const auto target = Share(MakeRegressionTarget(ToTable(problem.x, problem.y), model));
  constexpr int kSeeds = 40;
  Point scores;
  Point totals(13);
  for (int seed = 0; seed < kSeeds; ++seed) {
    SamplingOptions options;
    options.seed = seed;
    options.jumps = true;
    options.clock = MakePlan(target, options)->TimeAt(2500);
    Sample sample(target, options, 2);
    for (int i = 1; i <= 12; ++i) {
      const Estimate& e = sample.summary().estimates[i];
      // An error bar also has room for one visit that the run may have missed.
      const double missed = 1 / static_cast<double>(2 * sample.chain(0).averages()->steps());
      totals[i] += scores.emplace_back((e.inclusion - exact.inclusion[i]) /
                                       std::sqrt(e.mcse * e.mcse - missed * missed));
    }
  }
  EXPECT_NEAR(SampleMoments(scores).sd, 1, 0.2);
  for (const double total : totals) EXPECT_LT(std::abs(total), 4.5 * std::sqrt(kSeeds));
}

}  // namespace
}  // namespace sticky::testing
