#include <gmock/gmock.h>

#include <cmath>

#include "core/models/regression/regression.h"
#include "core/potentials/glm/glm.h"
#include "core/samplers/zigzag/row_sampler.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

constexpr double kSlabSd = 1.5;

RegressionOptions Raw() {
  RegressionOptions options;
  options.response = "y";
  options.family = Family::kLogistic;
  options.inclusion_prior = 0.4;
  options.slab.parameter = kSlabSd;
  options.intercept = options.standardize = false;
  return options;
}

double LogLikelihood(const LinearProblem& problem, const Point& x, double intercept = 0) {
  double sum = 0;
  for (int row = 0; row < problem.x.rows; ++row) {
    double predictor = intercept;
    for (int j = 0; j < problem.x.columns; ++j) predictor += problem.x(row, j) * x[j];
    sum -= std::log1p(std::exp(problem.y[row] == 1 ? -predictor : predictor));
  }
  return sum;
}

double RawLogDensity(const LinearProblem& problem, const Point& x) {
  double value = LogLikelihood(problem, x);
  for (const double entry : x) value -= entry * entry / (2 * kSlabSd * kSlabSd);
  return value;
}

Exact RawExact(const LinearProblem& problem, double reach, int cells) {
  const std::vector<Axis> axes(problem.x.columns,
                               {-reach, reach, 0.4 / 0.6 / (kSlabSd * std::sqrt(2 * M_PI))});
  return Integrate(axes, cells, [&](const Point& x) { return RawLogDensity(problem, x); });
}

// The parameter is whether to subsample.
class LogisticZigZag : public ::testing::TestWithParam<bool> {
 protected:
  static Sample Run(const Table& table, const RegressionOptions& model, double clock,
                    bool published = false, int chains = 4) {
    SamplingOptions options;
    options.subsampling = GetParam();
    options.speeds = published ? Speeds::kUnit : Speeds::kScaled;
    options.sticking = published ? Sticking::kExponential : Sticking::kFixed;
    options.clock = clock;
    return {Share(MakeRegressionTarget(table, model)), options, chains};
  }
};

INSTANTIATE_TEST_SUITE_P(Subsampling, LogisticZigZag, ::testing::Bool());

TEST_P(LogisticZigZag, MatchesQuadratureOnADenseDesign) {
  const LinearProblem problem = RandomClassification(25, 3, 1);
  const Exact exact = RawExact(problem, 6, 70);
  const Table table = ToTable(problem.x, problem.y);
  EXPECT_EQ(Disagreement(Run(table, Raw(), 1.5e5).summary(), exact), "");
  EXPECT_EQ(Disagreement(Run(table, Raw(), 6e4, true).summary(), exact), "");
}

TEST_P(LogisticZigZag, MatchesQuadratureOnASparseDesignWithARowDropped) {
  LinearProblem problem = RandomClassification(60, 3, 2, 0.85);
  for (int j = 0; j < 3; ++j) problem.x(0, j) = 0;
  const Exact exact = RawExact(problem, 7, 60);
  problem.x(0, 1) = std::nan("");
  Table table = ToTable(problem.x, problem.y);
  std::vector<std::vector<int>> rows(3);
  std::vector<std::vector<double>> values(3);
  for (int j = 0; j < 3; ++j) {
    for (int row = 0; row < 60; ++row) {
      if (problem.x(row, j) == 0) continue;
      rows[j].push_back(row);
      values[j].push_back(problem.x(row, j));
    }
    table[j] = {table[j].name, values[j], {}, true, rows[j]};
  }
  RegressionOptions model = Raw();
  model.drop_incomplete = true;
  const Sample sample = Run(table, model, 1e5);
  EXPECT_TRUE(dynamic_cast<const Glm&>(*sample.plan().target->potential).design().column(0).sparse);
  EXPECT_EQ(Disagreement(sample.summary(), exact), "");
}

TEST_P(LogisticZigZag, MatchesQuadratureOnPerfectlySeparatedData) {
  LinearProblem problem = RandomClassification(30, 2, 3);
  for (int row = 0; row < 30; ++row) problem.y[row] = problem.x(row, 0) > 0 ? 1 : 0;
  EXPECT_EQ(Disagreement(Run(ToTable(problem.x, problem.y), Raw(), 1e5).summary(),
                         RawExact(problem, 10, 300)),
            "");
}

TEST_P(LogisticZigZag, MatchesQuadratureForTheDefaultModel) {
  const LinearProblem problem = RandomClassification(30, 2, 4);
  LinearProblem standard = problem;
  Point mean(2);
  Point sd(2);
  for (int j = 0; j < 2; ++j) {
    for (const double value : problem.x.column(j)) mean[j] += value / 30;
    for (const double value : problem.x.column(j)) sd[j] += std::pow(value - mean[j], 2) / 29;
    sd[j] = std::sqrt(sd[j]);
    for (double& value : standard.x.column(j)) value = (value - mean[j]) / sd[j];
  }
  const Axis slope{-5, 5, 1 / std::sqrt(2 * M_PI)};
  const Exact exact = Integrate(
      {slope, slope, {-4, 4, kNeverSticks}}, 50,
      [&](const Point& x) {
        const int size = int{x[0] != 0} + int{x[1] != 0};
        return LogLikelihood(standard, x, x[2]) -
               (x[0] * x[0] + x[1] * x[1] + x[2] * x[2] / 100) / 2 +
               std::log(std::beta(1 + size, 3 - size));
      },
      [&](const Point& x) -> Point {
        return {x[2] - x[0] * mean[0] / sd[0] - x[1] * mean[1] / sd[1], x[0] / sd[0], x[1] / sd[1]};
      });
  RegressionOptions model;
  model.response = "y";
  model.family = Family::kLogistic;
  EXPECT_EQ(Disagreement(Run(ToTable(problem.x, problem.y), model, 1e5).summary(), exact), "");
}

// The kernels compare every proposal with its bound, and a chain fails if one is above.
TEST_P(LogisticZigZag, NoRatePassesItsBoundOnRandomDesigns) {
  int64_t rejections = 0;
  for (int seed = 0; seed < 40; ++seed) {
    const LinearProblem problem =
        RandomClassification(30 + 3 * seed, 2 + seed % 12, seed, (seed % 3) * 0.4);
    RegressionOptions model = Raw();
    model.intercept = seed % 4 == 0;
    model.standardize = seed % 5 == 0;
    model.slab.parameter = std::pow(3, seed % 4);
    rejections += Run(ToTable(problem.x, problem.y), model, 1000, seed % 2 == 0, 1)
                      .chain(0)
                      .work()
                      .rejections;
  }
  EXPECT_GT(rejections, 100'000);
}

TEST(Logistic, SecantBoundHoldsEverywhere) {
  Random random(1, 0);
  for (int trial = 0; trial < 100'000; ++trial) {
    const double a = 6 * random.Normal();
    const double b = 3 * random.Normal();
    ASSERT_LE(std::abs(std::tanh(a / 2) - std::tanh(b / 2)) / 2, SecantBound(a) * std::abs(a - b));
  }
}

TEST(Logistic, DerivativesMatchFiniteDifferences) {
  for (const double zeros : {0.0, 0.85}) {
    const LinearProblem problem = RandomClassification(61, 4, 5, zeros);
    const auto target = Share(MakeRegressionTarget(ToTable(problem.x, problem.y), Raw()));
    const auto& potential = dynamic_cast<const Glm&>(*target->potential);
    const Point x = {0.3, -0.2, 0, 0.5};
    EXPECT_NEAR(potential.Value({x, {}}), -RawLogDensity(problem, x), 1e-10);
    const std::vector<double> half = potential.design().Times(Point{0.15, -0.1, 0, 0.25});
    Smooth::Patch patch(4);
    potential.Survey({x, {}}, std::array{0, 1, 2, 3}, patch);
    Point curvature(4);
    potential.Curvature({x, {}}, curvature);
    for (int i = 0; i < 4; ++i) {
      const auto psi = [&](double step) {
        Point moved = x;
        moved[i] += step;
        return -RawLogDensity(problem, moved);
      };
      EXPECT_NEAR(patch.gradient[i], (psi(1e-5) - psi(-1e-5)) / 2e-5, 1e-6);
      EXPECT_NEAR(LogisticDerivative(potential.design().Dense(i), problem.y.data(), half.data(),
                                     half.data(), 1) +
                      potential.ridge()[i] * x[i],
                  patch.gradient[i], 1e-10);
      EXPECT_NEAR(curvature[i], (psi(1e-4) - 2 * psi(0) + psi(-1e-4)) / 1e-8, 1e-4);
    }
  }
}

TEST(Logistic, SubsamplesByDefaultOnlyOnTallData) {
  for (const int rows : {100, 100'000}) {
    const LinearProblem problem = RandomClassification(rows, 4, 6);
    const auto target = Share(MakeRegressionTarget(ToTable(problem.x, problem.y), Raw()));
    EXPECT_EQ(MakePlan(target, {})->kernel.subsampling, rows > 100);
  }
}

TEST(Logistic, AThirdClassIsNamed) {
  LinearProblem problem = RandomClassification(10, 2, 7);
  problem.y[6] = 2;
  EXPECT_THAT(MakeRegressionTarget(ToTable(problem.x, problem.y), Raw()).status().ToString(),
              ::testing::HasSubstr("row 7, column 'y' is 2"));
}

}  // namespace
}  // namespace sticky::testing
