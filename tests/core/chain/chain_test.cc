// What must hold of a chain on any kernel.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/memory_archive.h"
#include "tests/support/pairs.h"

namespace sticky::testing {
namespace {

class AnyChain : public ::testing::TestWithParam<Pair> {
 protected:
  AnyChain() {
    // With jumps, the flow of a step is short.
    if (options_.jumps == true) clock_ = MakePlan(target_, options_)->TimeAt(300);
    options_.clock = clock_;
    options_.estimator = Estimator::kTime;
    options_.recorded_events = 10'000'000;
  }

  double Share() const {
    return MakePlan(target_, options_)->kernel.flow == Flow::kElliptical ? problem_.ellipse_share
                                                                         : 1;
  }

  double clock_ = 600;
  const Problem problem_ = GetParam().make();
  const std::shared_ptr<const Target> target_ = problem_.target;
  SamplingOptions options_ = GetParam().options;
};

// Those that have a path.
class AnyPdmp : public AnyChain {};

std::string NameOf(const ::testing::TestParamInfo<Pair>& test) { return test.param.name; }

std::vector<Pair> PdmpPairs() {
  std::vector<Pair> pairs = SupportedPairs();
  std::erase_if(pairs,
                [](const Pair& pair) { return pair.options.sampler == SamplerKind::kGibbs; });
  return pairs;
}

INSTANTIATE_TEST_SUITE_P(Pairs, AnyChain, ::testing::ValuesIn(SupportedPairs()), NameOf);
INSTANTIATE_TEST_SUITE_P(Pairs, AnyPdmp, ::testing::ValuesIn(PdmpPairs()), NameOf);

// Saves a chain in the middle of a step, and loads it into a plan whose kernel has another name.
std::unique_ptr<Chain> ChangeKernel(Chain& chain, const Plan& changed) {
  EXPECT_FALSE(chain.Advance(chain.steps() + 2, 1).value());
  MemoryArchive archive;
  archive(chain);
  archive.Rewind();
  auto loaded = std::make_unique<Chain>(changed, archive);
  EXPECT_EQ(archive.fault(), "");
  return loaded;
}

// The run with the default options changes its kernel half way, which must keep the estimates and
// the law.
TEST_P(AnyChain, MatchesTheExactAnswer) {
  const Exact exact = SharedExact(GetParam());
  SamplingOptions options = GetParam().options;
  double clock = options.sampler == SamplerKind::kGibbs ? 5e4 : 1.5e5;
  // The boomerangs cross more widths in a unit of time, so they need less of the extra.
  const bool linear = MakePlan(target_, options)->kernel.flow == Flow::kLinear;
  clock *= linear ? problem_.slowness : std::min(problem_.slowness, 1.5) * Share();
  if (options.jumps == true) clock = MakePlan(target_, options)->TimeAt(10'000);
  options.clock = clock;

  const Plan plan = MakePlan(target_, options).value();
  Plan changed = plan;
  changed.kernel.name += " revised";
  std::vector<std::unique_ptr<Chain>> chains;
  for (int number = 0; number < 4; ++number) {
    Chain before(plan, number);
    ASSERT_TRUE(before.Advance(plan.StepAt(clock / 2), INT64_MAX).value());
    Chain& after = *chains.emplace_back(ChangeKernel(before, changed));
    EXPECT_EQ(after.steps(), before.steps());
    EXPECT_EQ(after.averages()->Mean(0), before.averages()->Mean(0));
    EXPECT_EQ(after.draws().kept().size(), before.draws().kept().size());
    ASSERT_TRUE(after.Advance(plan.StepAt(clock), INT64_MAX).value());
  }
  EXPECT_EQ(Disagreement(FindingsOf(changed, chains), exact), "");

  // Neither the time at an atom nor a time average can see the likelihood.
  if (GetParam().only_likelihood_differs) return;
  options.sticking = Sticking::kExponential;
  options.estimator = Estimator::kTime;
  EXPECT_EQ(Disagreement(Sample(target_, options).summary(), exact), "");
}

void ExpectSameEvents(const std::vector<Event>& a, const std::vector<Event>& b, size_t count) {
  ASSERT_GE(a.size(), count);
  ASSERT_EQ(b.size(), count);
  for (size_t k = 0; k < count; ++k) {
    ASSERT_EQ(std::tuple(a[k].time, a[k].coordinate, a[k].position, a[k].velocity),
              std::tuple(b[k].time, b[k].coordinate, b[k].position, b[k].velocity));
  }
}

TEST_P(AnyChain, IsTheSameHoweverItIsSliced) {
  Sample whole(target_, options_, 1);
  Chain sliced(whole.plan(), 0);
  Random random(5, 0);
  while (
      !sliced.Advance(whole.chain(0).steps(), static_cast<int64_t>(1 + random() % 500)).value()) {
  }
  const std::vector<Event> events = whole.chain(0).TakeSkeleton().events;
  ExpectSameEvents(events, sliced.TakeSkeleton().events, events.size());
  EXPECT_TRUE(sliced.moves() == whole.chain(0).moves());
  for (int i = 0; i < target_->dimension(); ++i) {
    EXPECT_EQ(sliced.averages()->Mean(i), whole.chain(0).averages()->Mean(i));
  }
}

TEST_P(AnyChain, IsTheSameWhenSavedAndRestoredAtAnyMoment) {
  Sample whole(target_, options_, 1);
  auto chain = std::make_unique<Chain>(whole.plan(), 0);
  Random random(6, 0);
  int restored = 0;
  // A step with jumps is far more work, and is still cut several times.
  const uint64_t longest = options_.jumps == true ? 50'000 : 5000;
  while (
      !chain->Advance(whole.chain(0).steps(), static_cast<int64_t>(random() % longest)).value()) {
    MemoryArchive archive;
    archive(*chain);
    archive.Rewind();
    chain = std::make_unique<Chain>(whole.plan(), archive);
    ++restored;
  }
  EXPECT_GT(restored, 50);
  EXPECT_TRUE(chain->moves() == whole.chain(0).moves());
  const std::vector<Event> events = whole.chain(0).TakeSkeleton().events;
  ExpectSameEvents(events, chain->TakeSkeleton().events, events.size());
  const std::array averages = {chain->averages()};
  const Summary summary = Summarize(whole.plan().summary_context(), averages);
  EXPECT_EQ(summary.derived, whole.summary().derived);
  for (int i = 0; i < target_->dimension(); ++i) {
    const auto fields = [&](const Summary& s, const Draws& draws) {
      const Estimate& e = s.estimates[i];
      return std::tuple(e.inclusion, e.mcse, e.mean, e.sd, e.ess, e.rhat,
                        PooledDraws(*target_, {&draws, 1}).Quantiles(i));
    };
    EXPECT_EQ(fields(summary, chain->draws()), fields(whole.summary(), whole.chain(0).draws()));
  }
}

TEST_P(AnyPdmp, HasASkeletonThatRebuildsItsPathAndAveragesAcrossAChangeOfKernel) {
  Sample sample(target_, options_, 1);
  Plan changed = sample.plan();
  changed.kernel.name += " revised";
  const std::unique_ptr<Chain> chain = ChangeKernel(sample.chain(0), changed);
  ASSERT_TRUE(chain->Advance(2 * changed.StepAt(clock_), INT64_MAX).value());
  clock_ *= 2;
  const Summary summary = Summarize(changed.summary_context(), std::array{chain->averages()});
  const SkeletonPiece skeleton = chain->TakeSkeleton();
  const double start = sample.plan().TimeAt(sample.plan().warmup_steps);
  EXPECT_DOUBLE_EQ(skeleton.clock, clock_);
  EXPECT_TRUE(std::ranges::is_sorted(skeleton.events, {}, &Event::time));
  for (int i = 0; i < target_->dimension(); ++i) {
    Event last{start, 0, 0, i, EventKind::kStart};
    double active = 0;
    double integral = 0;
    const double centre = target_->report.units.Centre(i);
    const auto move_to = [&](double time) {
      const double t = time - last.time;
      active += last.velocity != 0 || target_->report.units.IsIntercept(i) ? t : 0;
      if (sample.plan().kernel.flow == Flow::kLinear || last.velocity == 0) {
        integral += t * (last.position + last.velocity * t / 2);
        return last.position + last.velocity * t;
      }
      integral +=
          centre * t + (last.position - centre) * std::sin(t) + last.velocity * (1 - std::cos(t));
      return centre + (last.position - centre) * std::cos(t) + last.velocity * std::sin(t);
    };
    for (const Event& event : skeleton.events) {
      if (event.coordinate != i) continue;
      const double position = move_to(event.time);
      ASSERT_TRUE(event.kind == EventKind::kStart || event.kind == EventKind::kJump ||
                  std::abs(position - event.position) < 1e-9);
      last = event;
    }
    move_to(skeleton.clock);
    EXPECT_NEAR(active / (clock_ - start), summary.estimates[i].inclusion, 1e-9);
    EXPECT_NEAR(integral / (clock_ - start), summary.estimates[i].mean, 1e-9);
  }
}

TEST_P(AnyPdmp, KeepsTheEarliestEventsUnderACap) {
  const SkeletonPiece whole = Sample(target_, options_, 1).chain(0).TakeSkeleton();
  EXPECT_FALSE(whole.truncated);
  for (const int cap : {1, 9, std::min(200, static_cast<int>(whole.events.size()) - 1)}) {
    options_.recorded_events = cap;
    const SkeletonPiece capped = Sample(target_, options_, 1).chain(0).TakeSkeleton();
    EXPECT_TRUE(capped.truncated);
    EXPECT_EQ(capped.clock, whole.events[cap].time);
    ExpectSameEvents(whole.events, capped.events, cap);
  }
}

}  // namespace
}  // namespace sticky::testing
