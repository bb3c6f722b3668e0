// Tempering, on designs that make the warm-up switch it on.
#include <gtest/gtest.h>

#include <cmath>
#include <memory>

#include "core/memory_archive.h"
#include "core/models/regression/regression.h"
#include "tests/support/sampling.h"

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

SamplingOptions Jumping(const std::shared_ptr<const Target>& target, int64_t steps) {
  SamplingOptions options;
  options.jumps = true;
  options.clock = MakePlan(target, options)->TimeAt(steps);
  return options;
}

// The spacing of the rungs aims at half of the exchanges.
bool IsTempered(const Chain& chain) {
  const MoveCount exchanges = chain.moves()[MoveKind::kTempering];
  EXPECT_GE(exchanges.accepted, exchanges.offers / 5);
  return exchanges.offers > 0;
}

void ExpectTemperedAndExact(const LinearProblem& problem) {
  const auto target = TargetOf(problem);
  Sample sample(target, Jumping(target, 1500));
  EXPECT_EQ(Disagreement(sample.summary(), EnumerateRegression(problem), 0.01), "");
  int tempered = 0;
  for (int number = 0; number < 4; ++number) tempered += IsTempered(sample.chain(number)) ? 1 : 0;
  EXPECT_GE(tempered, 2);
}

TEST(Tempering, MatchesEnumerationUnderTheGPrior) {
  LinearProblem problem = RivalPairs();
  problem.g = 100;
  ExpectTemperedAndExact(problem);
  problem.noise_sd = 1;
  ExpectTemperedAndExact(problem);
}

TEST(Tempering, MatchesEnumerationUnderTheNormalSlab) {
  LinearProblem problem = RivalPairs();
  problem.slab_sd = 3;
  ExpectTemperedAndExact(problem);
}

TEST(Tempering, StaysOffWhereTheChainMixesWell) {
  LinearProblem problem = RandomRegression(100, 12, 1);
  problem.probability = 0.5;
  const auto target = TargetOf(problem);
  Sample sample(target, Jumping(target, 2000), 1);
  EXPECT_FALSE(IsTempered(sample.chain(0)));
}

// Turns that depended on which replica had been cold before would bias the chain.
TEST(Tempering, RedrawsInTheSameSweepsOfEveryStep) {
  LinearProblem problem = RivalPairs();
  problem.slab_sd = 3;
  const auto target = TargetOf(problem);
  SamplingOptions options = Jumping(target, 1000);
  options.tuning.moves.jump_sweeps = MovePolicy::Fixed(7);
  options.tuning.tempering.slow_variance = 0;  // So that every chain is tempered.
  Sample whole(target, options, 1);
  Chain chain(whole.plan(), 0);
  const auto redraws_by = [&](int64_t step) {
    EXPECT_TRUE(chain.Advance(step, int64_t{1} << 60).value());
    return chain.moves()[MoveKind::kRedraw].offers;
  };
  const int64_t first = whole.chain(0).steps() - 100;
  const int64_t before = redraws_by(first);
  for (int64_t k = 1; k <= 100; ++k) ASSERT_EQ(redraws_by(first + k), before + 2 * k);
  EXPECT_TRUE(IsTempered(chain));
}

TEST(Tempering, IsTheSameWhenSlicedAndRestoredAtAnyMoment) {
  LinearProblem problem = RivalPairs();
  problem.slab_sd = 3;
  const auto target = TargetOf(problem);
  SamplingOptions options = Jumping(target, 1000);
  options.tuning.tempering.slow_variance = 0;
  Sample whole(target, options, 1);
  auto chain = std::make_unique<Chain>(whole.plan(), 0);
  Random random(2, 0);
  while (!chain->Advance(whole.chain(0).steps(), static_cast<int64_t>(random() % 50'000)).value()) {
    MemoryArchive archive;
    archive(*chain);
    archive.Rewind();
    chain = std::make_unique<Chain>(whole.plan(), archive);
  }
  EXPECT_EQ(chain->state().position, whole.chain(0).state().position);
  for (int i = 0; i < target->dimension(); ++i)
    EXPECT_EQ(chain->averages()->Inclusion(i), whole.chain(0).averages()->Inclusion(i));
  EXPECT_TRUE(IsTempered(*chain));
}

}  // namespace
}  // namespace sticky::testing
