// What is particular to one sampler. chain/chain_test.cc has what must hold of all.
#include <gmock/gmock.h>
#include <sticky/custom.h>

#include <cmath>
#include <map>

#include "tests/support/pairs.h"

namespace sticky::testing {
namespace {

using ::testing::HasSubstr;

std::vector<Event> Skeleton(const std::shared_ptr<const Target>& target, SamplingOptions options,
                            double clock) {
  options.clock = clock;
  options.recorded_events = 10'000'000;
  return Sample(target, options, 1).chain(0).TakeSkeleton().events;
}

TEST(Samplers, AnUnsupportedPairNamesWhatWorks) {
  for (const Pair& pair : UnsupportedPairs()) {
    EXPECT_THAT(MakePlan(pair.make().target, pair.options).status().ToString(),
                HasSubstr("use one of zigzag, "))
        << pair.name;
  }
}

// The remark in section 2.3 of the paper: it is (1 - μ(0))/(d κ μ(0)) on average.
TEST(ZigZag, RecurrenceTimeToTheNullModel) {
  constexpr int kDimension = 3;
  constexpr double kKappa = 0.4;
  GaussianModel model = RandomGaussian(kDimension, 1);
  model.kappa.assign(kDimension, kKappa);
  const Axis axis{-15, 15, kKappa};
  const auto log_density = [&](const Point& x) {
    double sum = 0;
    for (int i = 0; i < kDimension; ++i) {
      sum += model.linear[i] * x[i];
      for (int j = 0; j < kDimension; ++j) sum -= x[i] * model.precision(i, j) * x[j] / 2;
    }
    return sum;
  };
  const auto is_null = [](const Point& x) { return Point{x == Point(kDimension) ? 1.0 : 0.0}; };
  const double null = Integrate({axis, axis, axis}, 80, log_density, is_null).mean[0];

  SamplingOptions options;
  options.speeds = Speeds::kUnit;
  options.sticking = Sticking::kExponential;
  int active = 0;
  double left = -1;
  std::vector<double> absences;
  for (const Event& event : Skeleton(Share(MakeGaussianTarget(model)), options, 1e6)) {
    if (event.kind == EventKind::kThaw && active == 0) left = event.time;
    active += int{event.kind == EventKind::kStart} + int{event.kind == EventKind::kThaw} -
              int{event.kind == EventKind::kFreeze};
    if (active == 0 && left > 0) absences.push_back(event.time - left);
  }
  constexpr size_t kBatches = 50;
  const size_t length = absences.size() / kBatches;
  Point means(kBatches);
  for (size_t k = 0; k < kBatches * length; ++k)
    means[k / length] += absences[k] / static_cast<double>(length);
  double mean = 0;
  double square = 0;
  for (const double value : means) mean += value / kBatches;
  for (const double value : means)
    square += (value - mean) * (value - mean) / (kBatches - 1) / kBatches;
  EXPECT_LT(std::sqrt(square), 0.01 * mean);
  EXPECT_NEAR(mean, (1 - null) / (kDimension * kKappa * null), 4 * std::sqrt(square));
}

// The share of thaws after a real stay that reverse the velocity that the coordinate froze with.
double ReversedShare(SamplerKind sampler) {
  SamplingOptions options;
  options.sampler = sampler;
  if (sampler == SamplerKind::kBouncy) options.refresh_rate = 2;
  std::map<int, double> arrival;
  std::map<int, double> frozen_at;
  double thaws = 0;
  double reversed = 0;
  for (const Event& event :
       Skeleton(Share(MakeGaussianTarget(RandomGaussian(4, 2))), options, 2e4)) {
    const int i = event.coordinate;
    if (event.kind == EventKind::kThaw && frozen_at.contains(i) &&
        event.time > frozen_at[i] + 1e-9) {
      ++thaws;
      reversed += event.velocity * arrival[i] < 0 ? 1 : 0;
    }
    if (event.kind == EventKind::kFreeze) frozen_at[i] = event.time;
    if (event.velocity != 0) arrival[i] = event.velocity;
  }
  EXPECT_GT(thaws, 2500);
  return reversed / thaws;
}

TEST(Bouncy, RefreshmentKeepsTheSignOfAFrozenCoordinate) {
  EXPECT_EQ(ReversedShare(SamplerKind::kBouncy), 0);
}

TEST(ReversibleJump, LeavesAnAtomInEitherDirection) {
  EXPECT_NEAR(ReversedShare(SamplerKind::kReversibleJumpZigZag), 0.5, 4 * 0.5 / std::sqrt(2500));
}

// Its velocities have the variance of the reference, which should come near 2 E(x² | x ≠ 0).
TEST(Boomerang, TunesItsReferenceInTheWarmUp) {
  GaussianModel model{
      .precision = Matrix(2, 2), .linear = {}, .kappa = {kNeverSticks}, .names = {}};
  model.precision.values = {1, 0.98, 0.98, 1};
  SamplingOptions options;
  options.sampler = SamplerKind::kBoomerang;
  double squares = 0;
  double count = 0;
  for (const Event& event : Skeleton(Share(MakeGaussianTarget(model)), options, 5e4)) {
    if (event.kind != EventKind::kRefreshment) continue;
    squares += event.velocity * event.velocity;
    ++count;
  }
  EXPECT_NEAR(squares / count * (1 - 0.98 * 0.98) / 2, 1, 0.3);
}

// Ψ = log cosh(x - y - 1) + (x² + y²)/2.
custom::Target Coupled() {
  return {.partial =
              [](int i, std::span<const double> x) {
                return x[i] + (i == 0 ? 1 : -1) * std::tanh(x[0] - x[1] - 1);
              },
          .lipschitz = {2.3, 2.3},
          .kappa = {0.5, 0.2},
          .names = {"left", "right"}};
}

TEST(CustomTarget, MatchesQuadratureWithEverySampler) {
  const Exact exact = Integrate({{-8, 8, 0.5}, {-8, 8, 0.2}}, 100, [](const Point& x) {
    return -std::log(std::cosh(x[0] - x[1] - 1)) - (x[0] * x[0] + x[1] * x[1]) / 2;
  });
  using enum custom::Sampler;
  for (const custom::Sampler sampler :
       {kZigZag, kBouncy, kBoomerang, kFactorisedBoomerang, kReversibleJumpZigZag}) {
    const std::vector<custom::Estimate> estimates =
        custom::Sample(Coupled(), {.sampler = sampler, .clock = 1e5});
    for (int i = 0; i < 2; ++i) {
      EXPECT_LT(estimates[i].mcse, 0.005);
      EXPECT_NEAR(estimates[i].inclusion, exact.inclusion[i], 4.5 * estimates[i].mcse);
      EXPECT_NEAR(estimates[i].mean, exact.mean[i],
                  4.5 * estimates[i].sd / std::sqrt(estimates[i].ess));
    }
  }
}

TEST(CustomTarget, AViolatedBoundNamesTheCoordinate) {
  custom::Target target = Coupled();
  target.lipschitz[1] = 1.5;
  for (const custom::Sampler sampler :
       {custom::Sampler::kZigZag, custom::Sampler::kBouncy, custom::Sampler::kBoomerang}) {
    EXPECT_THAT(
        [&] { custom::Sample(target, {.sampler = sampler}); },
        ::testing::ThrowsMessage<custom::Error>(HasSubstr("the bound for 'right' does not hold")));
  }
  target.lipschitz.pop_back();
  EXPECT_THAT([&] { custom::Sample(target); },
              ::testing::ThrowsMessage<custom::Error>(HasSubstr("kappa has 2 entries")));
}

}  // namespace
}  // namespace sticky::testing
