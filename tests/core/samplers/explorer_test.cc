// The catalogue and tempering.
#include "core/samplers/collapsed/exploring/explorer.h"

#include <gmock/gmock.h>

#include <cmath>
#include <map>
#include <memory>

#include "core/memory_archive.h"
#include "core/models/regression/regression.h"
#include "tests/support/pairs.h"

namespace sticky::testing {
namespace {

// The response has three parts. Each is the difference of either of two pairs of like columns, and
// neither column of a pair is of use alone. So no flip or swap leads from one pair to another.
LinearProblem RivalPairs() {
  constexpr int kRows = 100;
  Random random(1, 0);
  LinearProblem problem{.x = Matrix(kRows, 12), .y = Point(kRows), .probability = 0.2};
  for (int i = 0; i < kRows; ++i) {
    const Point parts = {random.Normal(), random.Normal(), random.Normal()};
    problem.y[i] = parts[0] + parts[1] + parts[2] + random.Normal();
    for (int j = 0; j < 12; j += 2) {
      problem.x(i, j) = 4 * random.Normal();
      problem.x(i, j + 1) = problem.x(i, j) + parts[j / 4] + 0.1 * random.Normal();
    }
  }
  return problem;
}

std::shared_ptr<const Target> TargetOf(const LinearProblem& problem) {
  RegressionOptions options;
  options.response = "y";
  options.inclusion_prior = *problem.probability;
  options.noise_sd = problem.noise_sd;
  options.slab = problem.g ? SlabChoice{SlabChoice::Kind::kZellner, problem.g}
                           : SlabChoice{SlabChoice::Kind::kNormal, problem.slab_sd};
  return Share(MakeRegressionTarget(ToTable(problem.x, problem.y), options));
}

using enum MoveKind;

// With no leaps, so that only the explorer can cross.
SamplingOptions Jumping(const std::shared_ptr<const Target>& target, int64_t steps) {
  SamplingOptions options;
  options.jumps = true;
  options.tuning.moves.leaps = MovePolicy::Fixed(0);
  options.clock = MakePlan(target, options)->TimeAt(steps);
  return options;
}

int64_t Accepted(Sample& sample, MoveKind kind) {
  int64_t accepted = 0;
  for (int number = 0; number < 4; ++number)
    accepted += sample.chain(number).moves()[kind].accepted;
  return accepted;
}

TEST(Explorer, CrossesBetweenRivalPairsByEitherMove) {
  for (int variant = 0; variant < 3; ++variant) {
    LinearProblem problem = RivalPairs();
    (variant == 2 ? problem.slab_sd : problem.g) = variant == 2 ? 3 : 100;
    if (variant == 1) problem.noise_sd = 1;
    const auto target = TargetOf(problem);
    for (const MoveKind kind : {kCatalogue, kTempering}) {
      SamplingOptions options = Jumping(target, 8000);
      MoveTuning& moves = options.tuning.moves;
      (kind == kTempering ? moves.catalogue : moves.excursions) = MovePolicy::Fixed(0);
      Sample sample(target, options);
      EXPECT_EQ(Disagreement(sample.summary(), EnumerateRegression(problem), 0.015), "") << variant;
      EXPECT_GT(Accepted(sample, kind), 1000) << variant;
    }
  }
}

TEST(Explorer, StaysOffWhereTheChainMixesWell) {
  LinearProblem problem = RandomRegression(100, 12, 1);
  problem.probability = 0.5;
  const auto target = TargetOf(problem);
  Sample sample(target, Jumping(target, 2000));
  EXPECT_EQ(Accepted(sample, kTempering) + Accepted(sample, kCatalogue), 0);
}

TEST(Explorer, TempersLessOnceTheCatalogueDoesTheWork) {
  LinearProblem problem = RivalPairs();
  problem.g = 100;
  const auto target = TargetOf(problem);
  SamplingOptions options = Jumping(target, 20'000);
  const auto share_if_slow_is = [&](double variance) {
    options.tuning.pilot.slow_variance = variance;
    const MoveCounts moves = Sample(target, options, 1).chain(0).moves();
    return static_cast<double>(moves[kTempering].work) / static_cast<double>(moves.work());
  };
  const double adapted = share_if_slow_is(2);
  EXPECT_GT(adapted, 0);
  EXPECT_LT(adapted, share_if_slow_is(0) / 2);
}

// Turns that depended on the number of hot sweeps would bias the chain.
TEST(Explorer, RedrawsInTheSameSweepsOfEveryStep) {
  LinearProblem problem = RivalPairs();
  problem.slab_sd = 3;
  const auto target = TargetOf(problem);
  SamplingOptions options = Jumping(target, 1000);
  options.tuning.moves.jump_sweeps = MovePolicy::Fixed(7);
  options.tuning.pilot.slow_variance = 0;  // So that every chain is tempered.
  Sample whole(target, options, 1);
  Chain chain(whole.plan(), 0);
  const auto redraws_by = [&](int64_t step) {
    EXPECT_TRUE(chain.Advance(step, int64_t{1} << 60).value());
    return chain.moves()[kRedraw].offers;
  };
  const int64_t first = whole.chain(0).steps() - 100;
  const int64_t before = redraws_by(first);
  for (int64_t k = 1; k <= 100; ++k) ASSERT_EQ(redraws_by(first + k), before + 2 * k);
  EXPECT_GT(chain.moves()[kTempering].accepted, 0);
}

// Each problem that has a pair with collapsed sweeps, made to explore.
std::vector<Pair> Explored() {
  std::vector<Pair> explored;
  for (Pair& pair : SupportedPairs()) {
    if ((pair.options.sampler != SamplerKind::kGibbs && pair.options.jumps != true) ||
        pair.name.find("Sparse") != std::string::npos ||
        pair.name.find("Precision") != std::string::npos ||
        std::ranges::count(explored, pair.make, &Pair::make) > 0)
      continue;
    pair.options = {};
    pair.options.sampler = SamplerKind::kGibbs;
    pair.options.tuning.pilot.slow_variance = 0;
    pair.options.tuning.tempering = {.hottest = 0.3, .most_growth = 0, .spare_size = 4};
    explored.push_back(std::move(pair));
  }
  return explored;
}

class Exploring : public ::testing::TestWithParam<Pair> {};

TEST_P(Exploring, MatchesTheExactAnswer) {
  const auto target = GetParam().make().target;
  SamplingOptions options = GetParam().options;
  options.clock = MakePlan(target, options)->TimeAt(12'000);
  Sample sample(target, options);
  EXPECT_EQ(Disagreement(sample.summary(), SharedExact(GetParam())), "");
  EXPECT_GT(Accepted(sample, kCatalogue), 500);
  EXPECT_GT(Accepted(sample, kTempering), 100);
}

// Some excursions are given up, too.
TEST_P(Exploring, IsTheSameWhenSlicedAndRestoredAtAnyMoment) {
  const auto target = GetParam().make().target;
  SamplingOptions options = GetParam().options;
  options.tuning.tempering.longest_excursion = 0;
  options.clock = MakePlan(target, options)->TimeAt(200);
  Sample whole(target, options, 1);
  auto chain = std::make_unique<Chain>(whole.plan(), 0);
  Random random(2, 0);
  while (!chain->Advance(whole.chain(0).steps(), static_cast<int64_t>(random() % 20'000)).value()) {
    MemoryArchive archive;
    archive(*chain);
    archive.Rewind();
    chain = std::make_unique<Chain>(whole.plan(), archive);
  }
  EXPECT_EQ(chain->state().position, whole.chain(0).state().position);
  for (int i = 0; i < target->dimension(); ++i)
    EXPECT_EQ(chain->averages()->Inclusion(i), whole.chain(0).averages()->Inclusion(i));
  EXPECT_GT(chain->moves()[kTempering].offers, 0);
}

INSTANTIATE_TEST_SUITE_P(All, Exploring, ::testing::ValuesIn(Explored()),
                         [](const auto& test) { return test.param.name; });

TEST(Catalogue, ListsTheHeaviestWithinItsMemoryAndDrawsThemByMass) {
  const CatalogueTuning tuning{.bytes = 1000};
  Catalogue catalogue(tuning);
  for (int k = 0; k < 1024; ++k) catalogue.Note(std::array{2000, k * 7 % 1024}, -(k * 7 % 1024));
  for (int i = 0; i < 1024; ++i) EXPECT_EQ(catalogue.Find(std::array{i, 2000}).has_value(), i < 14);
  catalogue.Note(std::array{5}, 100);
  EXPECT_FALSE(catalogue.Find(std::array{5})) << "until the notes have doubled";
  constexpr int kDraws = 10'000;
  Random random(1, 0);
  double heaviest = 0;
  for (int k = 0; k < kDraws; ++k) heaviest += catalogue.Draw(random).log_mass == 0 ? 1 : 0;
  EXPECT_NEAR(heaviest / kDraws, 1 - std::exp(-1), 4.5 * 0.48 / std::sqrt(kDraws));
}

// With 2k quadratic directions, minus the log-mass is Gamma(k, β).
TEST(Ladder, SpendsAboutAsLongOnEachRung) {
  const TemperingTuning tuning;
  Ladder ladder(tuning);
  Random random(1, 0);
  std::map<double, int> visits;
  for (int step = 1; step < 1 << 16; ++step) {
    ASSERT_TRUE(ladder.Step(-500 - random.Gamma(60) / ladder.inverse_temperature(), 1, random));
    if (step > 1 << 15) ++visits[ladder.inverse_temperature()];
  }
  EXPECT_NEAR(visits.begin()->first, tuning.hottest, 0.01);
  EXPECT_THAT(visits.size(), ::testing::AllOf(::testing::Ge(4), ::testing::Le(6)));
  // The chain passes each hot rung both ways, and is asked about the cold one only on its way up.
  for (const auto& [inverse_temperature, count] : visits)
    EXPECT_NEAR(std::log(count / (inverse_temperature == 1 ? 1.0 : 2.0) / visits[1]), 0, 0.4);
}

TEST(Ladder, GivesUpAndGrowsShorterWhereTheChainMeltsForGood) {
  const TemperingTuning tuning;
  Ladder ladder(tuning);
  Random random(1, 0);
  bool melted = false;
  int given_up = 0;
  int lost_steps = 0;
  constexpr int kSteps = 1 << 16;
  for (int step = 0; step < kSteps; ++step) {
    melted = melted || ladder.inverse_temperature() < 0.7;
    lost_steps += melted ? 1 : 0;
    const double log_mass = (melted ? -300 : 0) - random.Gamma(20) / ladder.inverse_temperature();
    if (ladder.Step(log_mass, 1, random)) continue;
    ++given_up;
    melted = false;
    EXPECT_TRUE(ladder.IsCold());
  }
  EXPECT_THAT(given_up, ::testing::AllOf(::testing::Ge(1), ::testing::Le(5)));
  EXPECT_LT(lost_steps, kSteps / 10);
}

}  // namespace
}  // namespace sticky::testing
