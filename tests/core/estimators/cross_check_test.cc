// The share of time checks the conditional estimator, and replaces it where it has gone wrong.
#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

// Four coordinates are each in with the probability 0.3. The conditional terms are right for the
// first, and biased, wild or not numbers for the others.
TEST(CrossCheck, FallsBackOnTimeJustWhereTheConditionalTermsAreBroken) {
  const auto target = Share(MakeGaussianTarget(RandomGaussian(5, 1)));
  PathIntegrals integrals(5);
  State state{Point(5), Point(5)};
  Averages averages(*target, state, integrals);
  Random random(1, 0);
  for (int step = 0; step < 20'000; ++step) {
    for (int i = 0; i < 5; ++i) integrals.AddHold(i, 1, random.Uniform() < 0.3 ? 1 : 0);
    averages.AddStep(1, state, Point{0.3, 0.4, 0.3 + 1e3 * random.Normal(), std::nan(""), 1});
  }
  const Summary summary =
      Summarize({*target, false, true, {}, 1}, std::array<const Averages*, 1>{&averages});
  EXPECT_THAT(summary.conflicts, ::testing::ElementsAre(1, 2, 3));
  EXPECT_NEAR(summary.estimates[0].inclusion, 0.3, 1e-9);
  const double error = std::sqrt(0.3 * 0.7 / 20'000);
  for (const int i : summary.conflicts) {
    EXPECT_NEAR(summary.estimates[i].inclusion, 0.3, 4.5 * error);
    // From 19 batches, whose spread is good to a sixth.
    EXPECT_NEAR(summary.estimates[i].mcse / error, 1, 4.5 / 6);
  }
}

}  // namespace
}  // namespace sticky::testing
