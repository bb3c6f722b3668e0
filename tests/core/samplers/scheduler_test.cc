// How often moves run, and what is reported of them.
#include "core/samplers/scheduler.h"

#include <gtest/gtest.h>

#include <map>

#include "tests/support/pairs.h"

namespace sticky::testing {
namespace {

using enum MoveKind;

// A base move costs 1000 a turn. The other's work, over that of the base, once they have adapted.
double ShareAfterWarmup(const MovePolicy& policy, int64_t cost, int one_accepted_in) {
  MoveScheduler scheduler;
  scheduler.Add(kLeap, policy);
  scheduler.Add(kFlip, {});
  MoveCounts counts;
  int64_t allowance = 0;
  int offers = 0;
  for (const bool warmup : {true, false}) {
    counts = {};
    for (int round = 0; round < 20'000; ++round) {
      for (const size_t move : {0, 1}) {
        for (int64_t turns = scheduler.TakeTurns(move); turns > 0; --turns) {
          scheduler.Run(move, allowance, counts, [&](MoveCount& count) {
            count.Add(move == 0 && ++offers % one_accepted_in == 0);
            return allowance -= move == 0 ? cost : 1000;
          });
        }
      }
      if (warmup) scheduler.Adapt(0);
    }
  }
  EXPECT_EQ(counts[kFlip].offers, 20'000);
  return static_cast<double>(counts[kLeap].work) / static_cast<double>(counts[kFlip].work);
}

TEST(MoveScheduler, GivesAMoveItsShareOfWorkByItsAcceptance) {
  const MovePolicy policy{
      .least_share = 0.1, .most_share = 2.1, .fewest_turns = 0, .most_turns = 100};
  for (const int64_t cost : {20, 50'000}) {
    EXPECT_NEAR(ShareAfterWarmup(policy, cost, 1 << 30), 0.1, 0.005);
    EXPECT_NEAR(ShareAfterWarmup(policy, cost, 4), 0.6, 0.03);
  }
}

TEST(MoveScheduler, KeepsToTheFewestAndMostTurns) {
  EXPECT_DOUBLE_EQ(ShareAfterWarmup({0.1, 0.1, 1.0 / 8}, 80'000, 1), 10);
  EXPECT_DOUBLE_EQ(ShareAfterWarmup({5, 5, 0, 3}, 10, 1), 0.03);
}

TEST(MoveCounts, GiveEachPieceOfWorkToTheInnermostMove) {
  MoveCounts counts;
  int64_t allowance = 100;
  counts.Charge(kRedraw, allowance, [&] {
    allowance -= 3;
    return counts.Charge(kFlip, allowance, [&] { return allowance -= 7; });
  });
  EXPECT_EQ(counts[kRedraw].work, 3);
  EXPECT_EQ(counts[kFlip].work, 7);
  EXPECT_EQ(counts.work(), 10);
}

MoveCounts CountsOf(const std::string& name, const MoveTuning& tuning = {}) {
  const std::vector<Pair> pairs = SupportedPairs();
  const Pair& pair = *std::ranges::find(pairs, name, &Pair::name);
  const auto target = pair.make().target;
  SamplingOptions options = pair.options;
  options.tuning.moves = tuning;
  options.clock = MakePlan(target, options)->TimeAt(2000);
  return Sample(target, options, 1).chain(0).moves();
}

// These pairs match their exact answers, which says nothing of a move that never goes ahead.
TEST(Moves, AreAcceptedInThePairsThatTestThemAndRunNowhereElse) {
  const std::map<std::string, std::vector<MoveKind>> expected = {
      {"ZigZagLinear", {kFlow}},
      {"GibbsSparse", {kFlip}},
      {"GibbsLinear", {kFlip, kSwap, kRedraw}},
      {"ZigZagHyperGWithJumps", {kFlow, kTermFlip, kTermSwap, kRedraw, kSlabScale}},
      {"GibbsPoisson", {kFlip, kSwap, kRedraw, kCrankNicolson, kHamiltonianPath}},
      {"GibbsRare", {kFlip, kRedraw, kCrankNicolson, kHamiltonianPath, kRareColumn, kTail}},
      {"GibbsHereditary", {kFlip, kTermFlip, kTermSwap, kRedraw}},
      {"ZigZagFarPeaksWithDarts", {kFlow, kDart}}};
  for (const auto& [name, kinds] : expected) {
    const MoveCounts counts = CountsOf(name);
    for (size_t k = 0; k < kMoveNames.size(); ++k) {
      const MoveCount count = counts[static_cast<MoveKind>(k)];
      EXPECT_LE(count.accepted, count.offers);
      const bool listed = std::ranges::count(kinds, static_cast<MoveKind>(k)) > 0;
      // Between columns that are hardly alike, a swap may or may not happen.
      if (!listed && static_cast<MoveKind>(k) == kSwap) continue;
      EXPECT_EQ(count.accepted > 0, listed) << name << " " << kMoveNames[k];
    }
  }
}

TEST(Moves, FollowTheirTuning) {
  const MoveCounts usual = CountsOf("ZigZagLinearWithJumps");
  EXPECT_NEAR(static_cast<double>(usual[kFlow].work) / static_cast<double>(usual.work()), 1.0 / 9,
              0.02);
  MoveTuning tuning;
  tuning.jump_sweeps = {0.5, 1, 1, 1e9};
  tuning.swaps = MovePolicy::Fixed(0);
  const MoveCounts tuned = CountsOf("ZigZagLinearWithJumps", tuning);
  EXPECT_NEAR(static_cast<double>(tuned[kFlow].work) / static_cast<double>(tuned.work()), 0.5, 0.1);
  EXPECT_EQ(tuned[kSwap].offers, 0);
}

}  // namespace
}  // namespace sticky::testing
