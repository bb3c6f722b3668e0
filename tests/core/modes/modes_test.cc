// Sets of variables that matter only together: finding them, weighing them, and the last guard.
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "core/chain/missed_modes.h"
#include "core/models/regression/regression.h"
#include "core/modes/laplace.h"
#include "core/numerics/statistics.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

using ::testing::IsSupersetOf;

// The columns from `first` on, `count` of them, sum to `gap` times a hidden variable, and the
// response has `effect` times that variable.
LinearProblem Needle(int rows, int columns, int first, int count, double gap, double effect) {
  Random random(7, 0);
  LinearProblem problem{.x = Matrix(rows, columns), .y = Point(rows)};
  for (double& value : problem.x.values) value = random.Normal();
  for (int row = 0; row < rows; ++row) {
    const double hidden = random.Normal();
    double& last = problem.x(row, first + count - 1) = gap * hidden;
    for (int k = 0; k < count - 1; ++k) last -= problem.x(row, first + k);
    problem.y[row] = effect * hidden + random.Normal();
  }
  return problem;
}

RegressionOptions Options(Family family = Family::kGaussian, SlabChoice slab = {}) {
  RegressionOptions options;
  options.response = "y";
  options.family = family;
  options.slab = slab;
  return options;
}

// A response of the family that rises with the problem's.
Point ResponseOf(Family family, Point y) {
  for (double& value : y) {
    if (family == Family::kLogistic) value = value > 0 ? 1 : 0;
    if (family == Family::kPoisson) value = std::floor(std::exp(value / 2));
  }
  return y;
}

SamplingOptions Steps(const std::shared_ptr<const Target>& target, int steps,
                      SamplerKind sampler = SamplerKind::kZigZag) {
  SamplingOptions options;
  options.sampler = sampler;
  options.jumps = std::nullopt;
  options.clock = MakePlan(target, options)->TimeAt(steps);
  return options;
}

constexpr std::array kFamilies = {Family::kGaussian, Family::kLogistic, Family::kPoisson,
                                  Family::kStudentT};

TEST(Laplace, GivesTheExactMassesUnderTheGPrior) {
  const LinearProblem data = Needle(40, 3, 0, 3, 0.1, 1);
  RegressionOptions options = Options(Family::kGaussian, {SlabChoice::Kind::kZellner, 40});
  options.inclusion_prior = 0.3;
  const auto target = Share(MakeRegressionTarget(ToTable(data.x, data.y), options));
  Allowance unlimited;
  Laplace laplace(*target->potential, target->spikes, unlimited);
  Mixture mixture(3);
  for (unsigned model = 0; model < 8; ++model) {
    std::vector<int> members = {0};
    Point in(3);
    for (int j = 0; j < 3; ++j) {
      in[j] = (model >> j) & 1U;
      if (in[j] != 0) members.push_back(j + 1);
    }
    mixture.Add(laplace.Fit(members, target->calibration.typical)->log_mass, in);
  }
  LinearProblem problem = data;
  problem.g = 40;
  problem.probability = 0.3;
  const Exact exact = EnumerateRegression(problem);
  for (int j = 0; j < 3; ++j)
    EXPECT_NEAR(mixture.Finish().inclusion[j], exact.inclusion[j + 1], 1e-7);
}

TEST(Search, FindsEightNearlyDependentColumnsInEveryFamily) {
  // The larger is past what the search takes one at a time.
  for (const int columns : {60, 300}) {
    const LinearProblem data = Needle(600, columns, 20, 8, 0.05, 1.5);
    for (const Family family : kFamilies) {
      const Point y = ResponseOf(family, data.y);
      const auto target =
          Share(MakeRegressionTarget(ToTable(data.x, y), Options(family, {.parameter = 40})));
      EXPECT_THAT(target->calibration.modes.at(0).members,
                  IsSupersetOf({21, 22, 23, 24, 25, 26, 27, 28}));
    }
  }
}

TEST(Search, FindsAPairAmongTwentyThousandColumns) {
  const LinearProblem data = Needle(200, 20'000, 12'345, 2, 0.1, 2);
  for (const Family family : {Family::kGaussian, Family::kLogistic}) {
    const Point y = ResponseOf(family, data.y);
    const auto target =
        Share(MakeRegressionTarget(ToTable(data.x, y), Options(family, {.parameter = 20})));
    EXPECT_THAT(target->calibration.modes.at(0).members, IsSupersetOf({12'346, 12'347}));
  }
}

// With more columns than rows, only knowing the factor finds it.
TEST(Search, FindsAFactorOfFiftyLevelsWhoseFirstDiffers) {
  constexpr int kRows = 500;
  LinearProblem data = Needle(kRows, 600, 0, 1, 1, 0);
  std::vector<std::string> labels;
  for (int row = 0; row < kRows; ++row) {
    labels.push_back(absl::StrCat(10 + row % 50));
    data.y[row] += row % 50 == 0 ? 20 : 0;
  }
  for (const Family family : {Family::kGaussian, Family::kStudentT}) {
    Table table = ToTable(data.x, data.y);
    table.insert(table.begin(), {"site", {}, {labels.begin(), labels.end()}});
    const auto target = Share(MakeRegressionTarget(table, Options(family)));
    const std::vector<Mode>& modes = target->calibration.modes;
    // Student-t noise would rather take those ten rows for outliers.
    EXPECT_EQ(
        std::ranges::count_if(modes.at(0).members, [](int i) { return i >= 1 && i <= 49; }) == 49,
        family == Family::kGaussian);
  }
}

// The slab lets the noise explain such an effect instead, which is a second peak of one sub-model.
TEST(Search, FindsAnEffectFarBeyondTheSlab) {
  LinearProblem data = Needle(200, 3, 0, 1, 1, 0);
  for (int row = 0; row < 200; ++row) data.y[row] += 170 * data.x(row, 1) + data.x(row, 2);
  data.slab_sd = 5;
  const auto target = Share(
      MakeRegressionTarget(ToTable(data.x, data.y), Options(Family::kGaussian, {.parameter = 5})));
  EXPECT_EQ(Disagreement(Sample(target, Steps(target, 4000)).summary(), EnumerateRegression(data)),
            "");
}

// Bisects for the effect at which the needle has about half of the mass.
LinearProblem Balanced(const std::function<void(LinearProblem&)>& set_priors) {
  LinearProblem problem;
  double low = 0;
  double high = 2;
  for (int k = 0; k < 10; ++k) {
    problem = Needle(80, 6, 1, 5, 0.05, (low + high) / 2);
    set_priors(problem);
    (EnumerateRegression(problem).inclusion[6] > 0.5 ? high : low) = (low + high) / 2;
  }
  return problem;
}

TEST(Leaps, WeighTwoEqualModesOfALinearRegression) {
  for (int variant = 0; variant < 3; ++variant) {
    RegressionOptions options = Options(Family::kGaussian, {.parameter = 30});
    options.inclusion_prior = BetaPrior{1, 30};
    if (variant == 1) options.slab = {SlabChoice::Kind::kZellner, 1e4};
    if (variant == 2) options.noise_sd = 1;
    const LinearProblem problem = Balanced([&](LinearProblem& p) {
      p.beta = {1, 30};
      (variant == 1 ? p.g : p.slab_sd) = options.slab.parameter;
      p.noise_sd = options.noise_sd;
    });
    const auto target = Share(MakeRegressionTarget(ToTable(problem.x, problem.y), options));
    ASSERT_EQ(target->calibration.modes.size(), 2);
    for (const SamplerKind sampler : {SamplerKind::kZigZag, SamplerKind::kGibbs}) {
      Sample sample(target, Steps(target, 8000, sampler));
      EXPECT_EQ(Disagreement(sample.summary(), EnumerateRegression(problem)), "") << variant;
      const MoveCount leaps = sample.chain(0).moves()[MoveKind::kLeap];
      EXPECT_GT(leaps.accepted, std::max<int64_t>(leaps.offers / 4, 100));
    }
  }
}

// A pair with no intercept, so that quadrature can be fine across the ridge: it runs over the sum
// of the two coefficients and their difference. The prior odds then make the two modes about equal.
TEST(Leaps, WeighTwoEqualModesOfTheOtherFamilies) {
  constexpr int kRows = 100;
  constexpr double kSlab = 30;
  const LinearProblem data = Needle(kRows, 2, 0, 2, 0.02, 1.5);
  for (const Family family : {Family::kLogistic, Family::kPoisson, Family::kStudentT}) {
    const Point y = ResponseOf(family, data.y);
    const double variance = std::pow(SampleMoments(y).sd, 2);
    const auto likelihood = [&](double a, double b) {
      Point eta(kRows);
      for (int row = 0; row < kRows; ++row) eta[row] = a * data.x(row, 0) + b * data.x(row, 1);
      double total = 0;
      for (int node = 0; node < (family == Family::kStudentT ? 24 : 1); ++node) {
        const double log_square = -1.6 + 0.15 * node;
        const double square = std::exp(log_square);
        double sum = family != Family::kStudentT
                         ? 0
                         : -(kRows / 2.0 + 1e-3) * log_square - 1e-6 * variance / square;
        for (int row = 0; row < kRows; ++row) {
          if (family == Family::kLogistic)
            sum += y[row] * eta[row] - std::log1p(std::exp(eta[row]));
          if (family == Family::kPoisson) sum += y[row] * eta[row] - std::exp(eta[row]);
          if (family == Family::kStudentT)
            sum -= 2.5 * std::log1p(std::pow(y[row] - eta[row], 2) / 4 / square);
        }
        total += std::exp(sum);
      }
      return total;
    };
    const auto slab = [](double x) {
      return std::exp(-x * x / (2 * kSlab * kSlab)) / kSlab / std::sqrt(2 * std::numbers::pi);
    };
    const double none = likelihood(0, 0);
    std::array<double, 2> one{};
    double both = 0;
    for (int k = -30; k <= 30; ++k) {
      const double narrow = 0.05 * k;
      one[0] += 0.05 * slab(narrow) * likelihood(narrow, 0);
      one[1] += 0.05 * slab(narrow) * likelihood(0, narrow);
      for (int wide = -10; wide < 180; wide += 2)
        both += 0.1 * slab(wide + narrow) * slab(wide) * likelihood(wide + narrow, wide);
    }
    const double odds = std::sqrt(none / both);
    const double total = 2 * none + odds * (one[0] + one[1]);

    RegressionOptions options = Options(family, {.parameter = kSlab});
    options.intercept = options.standardize = false;
    options.inclusion_prior = odds / (1 + odds);
    const auto target = Share(MakeRegressionTarget(ToTable(data.x, y), options));
    ASSERT_EQ(target->calibration.modes.size(), 2);
    const Sample sample(target, Steps(target, 4000));
    for (const int j : {0, 1}) {
      const Estimate& estimate = sample.summary().estimates[j];
      EXPECT_LT(estimate.mcse, 0.008);
      EXPECT_NEAR(estimate.inclusion, (none + odds * one[j]) / total, 4.5 * estimate.mcse);
    }
  }
}

TEST(MissedModes, AreFoundJustWhenTheChainsKeptAway) {
  const LinearProblem data = Needle(200, 30, 3, 6, 0.05, 1.5);
  const RegressionOptions options = Options(Family::kGaussian, {SlabChoice::Kind::kZellner, {}});
  const auto target = Share(MakeRegressionTarget(ToTable(data.x, data.y), options));
  const auto check = [&](const Summary& summary, const Draws& draws) {
    return FindMissedMode(*target, summary, std::array{&draws});
  };
  Sample sample(target, Steps(target, 500), 1);
  EXPECT_FALSE(check(sample.summary(), sample.chain(0).draws()));

  Summary empty;
  empty.estimates.resize(31);
  empty.estimates[0].inclusion = 1;
  Draws draws;
  draws.AddStep(1, target->report.units, {Point(31), {}});
  const std::optional<Warning> warning = check(empty, draws);
  ASSERT_TRUE(warning);
  EXPECT_THAT(warning->names, IsSupersetOf({"x4", "x5", "x6", "x7", "x8", "x9"}));
}

}  // namespace
}  // namespace sticky::testing
