// Sets of variables that matter only together: finding them, weighing them, and the last guard.
#include <gmock/gmock.h>

#include <bit>
#include <cmath>
#include <numbers>

#include "core/chain/audit.h"
#include "core/chain/searches.h"
#include "core/chain/total_mass.h"
#include "core/models/regression/regression.h"
#include "core/modes/laplace.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"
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

// Each region has 24 sites, at two levels. Its effect is that of either half, while each site of
// the other has an effect of its own.
TEST(Search, FindsTheRivalOfEachSharedEffect) {
  constexpr int kRows = 2000;
  constexpr int kRegions = 4;
  constexpr int kSites = 24 * kRegions;
  Random random(3, 0);
  Matrix x(kRows, kRegions + kSites);
  Point y(kRows);
  for (int row = 0; row < kRows; ++row) {
    const int site = row % (kSites + 4);
    y[row] = 2 * row < kRows ? 1 : -1;
    if (site >= kSites) continue;
    x(row, site / 24) = x(row, kRegions + site) = 1;
    y[row] += 10 + 2 * (site % 2);
  }
  const auto target = Share(MakeRegressionTarget(ToTable(x, y), Options()));
  const auto doubtful_sites = [&](const SearchTuning& tuning) {
    Allowance unlimited;
    const std::vector<Mode> modes = SubModelSearch{*target->potential, target->spikes,
                                                   target->calibration.typical, unlimited, tuning}
                                        .FindModes({}, random);
    return std::ranges::count_if(Range(1 + kRegions, kSites), [&](int i) {
      return std::ranges::any_of(modes, [&](const Mode& mode) {
        return std::abs(mode.Probability(i) - modes[0].Probability(i)) > 0.5;
      });
    });
  };
  EXPECT_EQ(doubtful_sites({.random_guesses = 0}), kSites);
  EXPECT_LT(doubtful_sites({.random_guesses = 0, .rivals = {.least_inflation = kNever}}), kSites);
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

// Bisects for the effect at which the needle has about half of the mass. A spare column is in so
// seldom that the errors of its moments cannot be estimated.
LinearProblem Balanced(const std::function<void(LinearProblem&)>& set_priors, int spare = 1) {
  LinearProblem problem;
  double low = 0;
  double high = 2;
  for (int k = 0; k < 10; ++k) {
    problem = Needle(80, 5 + spare, spare, 5, 0.05, (low + high) / 2);
    set_priors(problem);
    (EnumerateRegression(problem).inclusion.back() > 0.5 ? high : low) = (low + high) / 2;
  }
  return problem;
}

TEST(Leaps, WeighTwoEqualModesOfALinearRegression) {
  for (int variant = 0; variant < 3; ++variant) {
    RegressionOptions options = Options(Family::kGaussian, {.parameter = 30});
    options.inclusion_prior = BetaPrior{1, 30};
    if (variant == 1) options.slab = {SlabChoice::Kind::kZellner, 1e4};
    if (variant == 2) options.noise_sd = 1;
    const auto set_priors = [&](LinearProblem& p) {
      p.beta = {1, 30};
      (variant == 1 ? p.g : p.slab_sd) = options.slab.parameter;
      p.noise_sd = options.noise_sd;
    };
    const LinearProblem problem = Balanced(set_priors, /*spare=*/0);
    const auto target = Share(MakeRegressionTarget(ToTable(problem.x, problem.y), options));
    ASSERT_EQ(target->calibration.modes.size(), 2);
    for (const SamplerKind sampler : {SamplerKind::kZigZag, SamplerKind::kGibbs}) {
      SamplingOptions sampling = Steps(target, 8000, sampler);
      sampling.tuning.moves.catalogue = MovePolicy::Fixed(0);
      Sample sample(target, sampling);
      EXPECT_EQ(Disagreement(sample.summary(), EnumerateRegression(problem)), "") << variant;
      const MoveCount leaps = sample.chain(0).moves()[MoveKind::kLeap];
      EXPECT_GT(leaps.accepted, std::max<int64_t>(leaps.offers / 4, 100));
    }
  }
}

std::pair<LinearProblem, std::shared_ptr<const Target>> TwoEqualModes() {
  RegressionOptions options = Options(Family::kGaussian, {SlabChoice::Kind::kZellner, 1e4});
  options.inclusion_prior = BetaPrior{1, 30};
  LinearProblem problem = Balanced([&](LinearProblem& p) {
    p.beta = {1, 30};
    p.g = 1e4;
  });
  auto target = Share(MakeRegressionTarget(ToTable(problem.x, problem.y), options));
  return {std::move(problem), std::move(target)};
}

TEST(Leaps, GiveWayToTheCatalogueWhereMassesAreFixed) {
  const auto [problem, target] = TwoEqualModes();
  SamplingOptions options = Steps(target, 8000);
  options.tuning.moves.leaps.least_share = 0.01;
  Sample sample(target, options);
  EXPECT_EQ(Disagreement(sample.summary(), EnumerateRegression(problem)), "");
  const MoveCounts& moves = sample.chain(0).moves();
  EXPECT_GT(moves[MoveKind::kCatalogue].accepted, 3 * moves[MoveKind::kLeap].accepted);
  options.tuning.catalogue.often = 2;
  EXPECT_LT(moves[MoveKind::kLeap].offers,
            Sample(target, options, 1).chain(0).moves()[MoveKind::kLeap].offers / 3);
}

// Both chains start in one mode, so R-hat sees nothing.
TEST(Audit, AddsTheWeightOfAModeJustIfTheChainsKeepAway) {
  const auto [problem, target] = TwoEqualModes();
  const double exact = EnumerateRegression(problem).inclusion[6];
  for (const bool crossing : {false, true}) {
    SamplingOptions options = Steps(target, 2000);
    if (!crossing)
      options.tuning.moves.leaps = options.tuning.moves.catalogue = MovePolicy::Fixed(0);
    Plan plan = MakePlan(target, options).value();
    for (const Mode& start : plan.known.modes) {
      plan.known.starts = {start};
      std::vector<std::unique_ptr<Chain>> chains;
      for (const int number : {0, 1}) {
        chains.push_back(std::make_unique<Chain>(plan, number));
        ASSERT_TRUE(chains.back()->Advance(plan.StepAt(*options.clock), INT64_MAX).ok());
      }
      Summary summary = FindingsOf(plan, chains);
      const Estimate before = summary.estimates[6];
      Audit(plan, std::array<const Chain*, 2>{chains[0].get(), chains[1].get()}, summary);
      const double added = summary.estimates[6].mcse - before.mcse;
      EXPECT_NEAR(added, crossing ? 0 : std::abs(before.inclusion - exact), crossing ? 0 : 0.1);
      EXPECT_EQ(before.inclusion > 0.2 && before.inclusion < 0.8, crossing);
    }
  }
}

// Under a prior of one half, no sub-model of these 40 idle columns is drawn twice.
TEST(Audit, BoundsTheTotalMassOfADiffusePosteriorClosely) {
  constexpr int kColumns = 40;
  Matrix x(64, kColumns);  // Its columns are orthogonal, so the sum over sub-models is a product.
  Random random(3, 0);
  Point y(64);
  for (unsigned row = 0; row < 64; ++row) {
    y[row] = 1.5 * random.Normal();
    for (unsigned j = 0; j < kColumns; ++j)
      x(static_cast<int>(row), static_cast<int>(j)) =
          std::popcount(row & (j + 1)) % 2 == 0 ? 1 : -1;
  }
  RegressionOptions options = Options(Family::kGaussian, {.parameter = 0.3});
  options.noise_sd = 1;
  options.inclusion_prior = 0.5;
  const auto target = Share(MakeRegressionTarget(ToTable(x, y), options));
  Allowance unlimited;
  Laplace laplace(*target->potential, target->spikes, unlimited);
  const double empty = laplace.Fit({0}, target->calibration.typical)->log_mass;
  double exact = empty;
  for (int i = 1; i <= kColumns; ++i)
    exact +=
        std::log1p(std::exp(laplace.Fit({0, i}, target->calibration.typical)->log_mass - empty));
  Sample sample(target, Steps(target, 2000), 1);
  EXPECT_NEAR(LogTotalMass(laplace, *target, sample.summary(),
                           std::array<const Chain*, 1>{&sample.chain(0)}),
              exact, 0.5);
}

// Twelve equal effects among 600 columns and 90 rows. No subset of them is worth its place.
TEST(Searches, FindACrowdInEveryFamilyWhateverTheirOrder) {
  Random random(11, 0);
  Matrix x(90, 600);
  for (double& value : x.values) value = random.Normal();
  Point signal(90);
  for (int j = 0; j < 12; ++j) AddScaled(1, x.column(j), signal);
  for (double& value : signal) value += 0.3 * random.Normal();
  for (const Family family : {Family::kGaussian, Family::kStudentT, Family::kPoisson}) {
    Point y = signal;
    for (double& value : y)
      value = family == Family::kPoisson ? std::round(std::exp(2 + value / 3)) : value;
    const auto target = Share(MakeRegressionTarget(ToTable(x, y), Options(family)));
    const Plan plan = MakePlan(target, {}).value();
    Searches forwards(plan, 4);
    Searches backwards(plan, 4);
    for (int number = 0; number < 4; ++number) {
      forwards.Run(number);
      backwards.Run(3 - number);
    }
    EXPECT_THAT(forwards.Pool().modes.at(0).members, IsSupersetOf(Range(1, 12)));
    EXPECT_EQ(forwards.Pool().modes, backwards.Pool().modes);
    EXPECT_EQ(forwards.Pool().starts, backwards.Pool().starts);
  }
}

TEST(Searches, FindACrowdInManyRowsJustByWhatTheScoresShow) {
  constexpr int kEffects = 110;
  Random random(12, 0);
  Matrix x(520, 1500);
  for (double& value : x.values) value = random.Normal();
  Point y(x.rows);
  for (double& value : y) value = 0.5 * random.Normal();
  for (int j = 0; j < kEffects; ++j) AddScaled(1, x.column(j), y);
  const auto target = Share(MakeRegressionTarget(ToTable(x, y), Options(Family::kGaussian)));
  const auto found = [&](double least_share) {
    SamplingOptions options;
    options.search.crowds.least_share = least_share;
    const Plan plan = MakePlan(target, options).value();
    Searches searches(plan, 1);
    searches.Run(0);
    return searches.Pool().modes.at(0).members;
  };
  EXPECT_THAT(found(CrowdTuning().least_share), IsSupersetOf(Range(1, kEffects)));
  EXPECT_LT(found(10).size(), kEffects / 2);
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

}  // namespace
}  // namespace sticky::testing
