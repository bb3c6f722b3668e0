#include <gmock/gmock.h>

#include <vector>

#include "core/models/regression/dispersion.h"
#include "tests/support/count_models.h"

namespace sticky::testing {
namespace {

std::optional<double> PoissonExcess(const std::vector<double>& counts,
                                    const std::vector<double>& means) {
  Likelihood::Derivatives at{.residual = means, .weight = means};
  AddScaled(-1, counts, at.residual);
  return ExcessDispersion({counts}, at);
}

// Half of them are `mean - distance`, and half `mean + distance`.
std::vector<double> Alternating(int rows, double mean, double distance) {
  std::vector<double> counts(rows);
  for (int row = 0; row < rows; ++row) counts[row] = mean + (row % 2 == 0 ? distance : -distance);
  return counts;
}

TEST(Dispersion, NeedsBothEvidenceAndSize) {
  const auto excess = [](int rows, double mean, double distance) {
    return PoissonExcess(Alternating(rows, mean, distance), std::vector(rows, mean));
  };
  EXPECT_THAT(excess(100, 100, 20), ::testing::Optional(::testing::DoubleNear(4, 1e-9)));
  EXPECT_THAT(excess(100, 1e11, 1e6), ::testing::Optional(::testing::DoubleNear(10, 1e-9)));
  EXPECT_EQ(excess(2, 100, 20), std::nullopt);
  EXPECT_EQ(excess(50'000, 100, 11), std::nullopt);
}

TEST(Dispersion, OneCountWithATinyMeanIsNoEvidence) {
  std::vector<double> counts(100);
  counts[0] = 1;
  EXPECT_EQ(PoissonExcess(counts, std::vector(100, 1e-6)), std::nullopt);
}

TEST(Dispersion, AHugeMeanThatIsFittedExactlyHidesNothing) {
  std::vector<double> counts = Alternating(100, 100, 20);
  std::vector<double> means(100, 100);
  counts[0] = means[0] = 1e9;
  EXPECT_NE(PoissonExcess(counts, means), std::nullopt);
}

// At a rate of 0.2%, three alarms in 100 have a probability of 0.001.
TEST(ModelChecks, SoundModelsSeldomRaiseAnAlarm) {
  const Alarms alarms = CountAlarms(100, {});
  EXPECT_LE(alarms.overdispersed + alarms.unlogged, 2);
}

// Each bound fails with a probability of about 0.001 at the rates that the benchmark finds.
constexpr int kModels = 30;

TEST(ModelChecks, OverdispersionIsFoundAndTheOffsetIsNotBlamed) {
  const Alarms alarms = CountAlarms(kModels, {.dispersion = 5, .fewest_rows = 50});
  EXPECT_GE(alarms.overdispersed, 23);
  EXPECT_LE(alarms.unlogged, 1);
}

TEST(ModelChecks, ARawOffsetIsFoundAndNotTakenForOverdispersion) {
  const Alarms alarms = CountAlarms(kModels, {.raw_offset = true, .fewest_rows = 50});
  EXPECT_GE(alarms.unlogged, 18);
  EXPECT_LE(alarms.overdispersed, 3);
}

TEST(ModelChecks, NeitherFaultHidesTheOther) {
  const Alarms alarms =
      CountAlarms(kModels, {.dispersion = 5, .raw_offset = true, .fewest_rows = 50});
  EXPECT_GE(alarms.unlogged, 13);
  EXPECT_GE(alarms.overdispersed, 23);
}

}  // namespace
}  // namespace sticky::testing
