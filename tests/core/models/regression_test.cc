#include "core/models/regression/regression.h"

#include <gmock/gmock.h>

#include <cmath>
#include <limits>

#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

RegressionOptions OptionsOf(const LinearProblem& problem) {
  RegressionOptions options;
  options.response = "y";
  options.inclusion_prior = BetaPrior{problem.beta.first, problem.beta.second};
  if (problem.probability) options.inclusion_prior = *problem.probability;
  options.slab = problem.g ? SlabChoice{SlabChoice::Kind::kZellner, problem.g}
                           : SlabChoice{.parameter = problem.slab_sd};
  if (!problem.own_probability.empty()) {
    options.variable_priors = {{"name", {}, {"x1", "x2", "x3", "x4"}},
                               {"inclusion", problem.own_probability, {}},
                               {"slab_sd", problem.own_slab_sd, {}}};
  }
  options.noise_sd = problem.noise_sd;
  options.intercept = problem.intercept;
  options.standardize = problem.standardize;
  for (int j = 0; j < problem.x.columns; ++j) {
    if (((problem.always >> j) & 1U) != 0) options.always.push_back(absl::StrCat("x", j + 1));
  }
  return options;
}

Findings Fit(const LinearProblem& problem, Estimator estimator = Estimator::kConditional,
             bool jumps = false) {
  SamplingOptions options;
  options.jumps = jumps;
  options.estimator = estimator;
  options.sticking = estimator == Estimator::kTime ? Sticking::kExponential : Sticking::kFixed;
  options.clock = jumps ? 3e4 : 3e5;
  return Sample(Share(MakeRegressionTarget(ToTable(problem.x, problem.y), OptionsOf(problem))),
                options)
      .summary();
}

void ExpectExact(const LinearProblem& problem) {
  const Exact exact = EnumerateRegression(problem);
  if (!problem.g) {
    EXPECT_EQ(Disagreement(Fit(problem), exact), "");
  }
  EXPECT_EQ(Disagreement(Fit(problem, Estimator::kConditional, true), exact), "");
  EXPECT_EQ(Disagreement(Fit(problem, Estimator::kTime), exact), "");
}

TEST(LinearRegression, UnknownNoiseAndBetaBinomialPrior) {
  LinearProblem problem = RandomRegression(30, 6, 1);
  problem.beta = {1.5, 3};
  ExpectExact(problem);
}

TEST(LinearRegression, KnownNoiseAndBernoulliPrior) {
  LinearProblem problem = RandomRegression(30, 6, 2);
  problem.probability = 0.3;
  problem.noise_sd = 1.2;
  problem.slab_sd = 0.5;
  ExpectExact(problem);
}

TEST(LinearRegression, ForcedColumnsDoNotCountInTheModelSize) {
  LinearProblem problem = RandomRegression(30, 6, 3);
  problem.always = 0b100010;
  ExpectExact(problem);
}

TEST(LinearRegression, ThroughTheOriginInItsOwnUnits) {
  LinearProblem problem = RandomRegression(30, 4, 4);
  problem.intercept = problem.standardize = false;
  problem.slab_sd = 0.5;
  ExpectExact(problem);
}

TEST(LinearRegression, OnePredictor) { ExpectExact(RandomRegression(20, 1, 5)); }

TEST(LinearRegression, MorePredictorsThanRows) {
  LinearProblem problem = RandomRegression(6, 8, 6);
  problem.noise_sd = 1;
  ExpectExact(problem);
}

TEST(LinearRegression, DuplicatedColumns) {
  LinearProblem problem = RandomRegression(30, 4, 7);
  std::ranges::copy(problem.x.column(0), problem.x.column(3).begin());
  ExpectExact(problem);
}

TEST(LinearRegression, EachVariableHasItsOwnPrior) {
  LinearProblem problem = RandomRegression(30, 4, 10);
  problem.probability = 0.5;
  problem.own_probability = {0.05, 0.9, 0.3, 0.6};
  problem.own_slab_sd = {3, 0.2, 1, 0.5};
  ExpectExact(problem);
}

TEST(GPrior, KnownNoiseAndForcedColumns) {
  LinearProblem problem = RandomRegression(30, 5, 11);
  problem.g = 30;
  problem.noise_sd = 1.2;
  problem.always = 0b00100;
  ExpectExact(problem);
}

TEST(GPrior, ThroughTheOrigin) {
  LinearProblem problem = RandomRegression(30, 4, 12);
  problem.g = 10;
  problem.intercept = false;
  ExpectExact(problem);
}

TEST(GPrior, DuplicatedColumns) {
  LinearProblem problem = RandomRegression(30, 4, 7);
  problem.g = 30;
  std::ranges::copy(problem.x.column(0), problem.x.column(3).begin());
  ExpectExact(problem);
  problem.always = 0b1001;
  EXPECT_THAT(
      MakeRegressionTarget(ToTable(problem.x, problem.y), OptionsOf(problem)).status().ToString(),
      HasSubstr("'x4' is always in, but is a sum of others"));
}

// Nearly singular sub-models make the moments too heavy-tailed to compare.
TEST(GPrior, MorePredictorsThanRows) {
  LinearProblem problem = RandomRegression(6, 8, 6);
  problem.g = 6;
  const Exact exact = EnumerateRegression(problem);
  const Findings found = Fit(problem, Estimator::kConditional, true);
  ASSERT_LT(found.max_mcse, 0.003);
  for (int i = 0; i < 9; ++i)
    EXPECT_NEAR(found.estimates[i].inclusion, exact.inclusion[i],
                4.5 * found.estimates[i].mcse + 1e-12);
}

TEST(LinearRegression, WildUnitsAndAHugeOffsetOnlyRescaleTheAnswer) {
  LinearProblem problem = RandomRegression(30, 3, 8);
  const Exact exact = EnumerateRegression(problem);
  for (double& value : problem.x.column(0)) value *= 1e200;
  for (double& value : problem.x.column(1)) value *= 1e-200;
  for (double& value : problem.x.column(2)) value += 1e10;
  for (double& value : problem.y) value = (value + 1e9) * 1e-40;
  Findings summary = Fit(problem);
  const std::vector<double> back = {1, 1e240, 1e-160, 1e40};
  for (int i = 1; i < 4; ++i) {
    summary.estimates[i].mean *= back[i];
    summary.estimates[i].sd *= back[i];
  }
  summary.estimates[0].mean = exact.mean[0];  // The intercept does move with the offsets.
  summary.estimates[0].sd = exact.sd[0];
  EXPECT_EQ(Disagreement(summary, exact), "");
}

TEST(LinearRegression, ThousandsOfColumnsNeedNoGramMatrix) {
  LinearProblem problem = RandomRegression(40, 2500, 9);
  for (int i = 0; i < 40; ++i) problem.y[i] += problem.x(i, 20);
  RegressionOptions options;
  options.response = "y";
  SamplingOptions sampling;
  sampling.clock = 2e4;
  const Sample sample(Share(MakeRegressionTarget(ToTable(problem.x, problem.y), options)),
                      sampling);
  EXPECT_GT(sample.summary().estimates[21].inclusion, 0.999);
  EXPECT_NEAR(sample.summary().estimates[21].mean, 1, 4 * sample.summary().estimates[21].sd);
}

// Neither of two near-twins explains anything alone, so a chain that starts without them stays so.
TEST(LinearRegression, FindsAPairThatMattersOnlyTogether) {
  for (const int columns : {100, 600}) {
    Random random(1, 0);
    Matrix x(400, columns);
    std::vector<double> y(400);
    for (double& value : x.values) value = random.Normal();
    for (int i = 0; i < 400; ++i) {
      y[i] = x(i, 7) + random.Normal();
      x(i, 7) = x(i, 3) + 0.05 * x(i, 7);
    }
    RegressionOptions options;
    options.response = "y";
    options.slab.parameter = 10;
    SamplingOptions sampling;
    sampling.clock = 2000;
    const Sample sample(Share(MakeRegressionTarget(ToTable(x, y), options)), sampling);
    EXPECT_GT(sample.summary().estimates[4].inclusion, 0.99);
    EXPECT_GT(sample.summary().estimates[8].inclusion, 0.99);
  }
}

class Coding : public ::testing::Test {
 protected:
  Coding() { options_.response = "y"; }

  std::string Error() const {
    const absl::Status status = MakeRegressionTarget(table_, options_).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status));
    return std::string(status.message());
  }
  std::vector<std::string> Names() const {
    const auto target = Share(MakeRegressionTarget(table_, options_));
    std::vector<std::string> names(target->dimension());
    for (int i = 0; i < target->dimension(); ++i) {
      names[i] = target->name(i) + (target->spikes.Sticks(i) ? "" : "!");
    }
    return names;
  }

  std::vector<double> dose_ = {1, 2, 4, 3, 7};
  std::vector<double> y_ = {2, 1, 5, 3, 9};
  Table table_ = {{"", {}, {"ann", "bo", "cy", "di", "ed"}},
                  {"dose", dose_, {}},
                  {"site", {}, {"b", "a", "c", "a", "b"}},
                  {"y", y_, {}}};
  RegressionOptions options_;
};

TEST_F(Coding, TextBecomesIndicatorsAndRowNamesAreSkipped) {
  EXPECT_THAT(Names(), ElementsAre("(intercept)!", "dose", "site=b", "site=c"));
}

TEST_F(Coding, AlwaysTakesAColumnOrOneIndicator) {
  options_.always = {"site"};
  EXPECT_THAT(Names(), ElementsAre("(intercept)!", "dose", "site=b!", "site=c!"));
  options_.always = {"site=c"};
  EXPECT_THAT(Names(), ElementsAre("(intercept)!", "dose", "site=b", "site=c!"));
}

TEST_F(Coding, AnUnknownColumnSuggestsTheNearest) {
  options_.always = {"dos"};
  EXPECT_THAT(Error(), HasSubstr("always: the table has no column 'dos'; did you mean 'dose'?"));
  options_.ignore = {"cite"};
  EXPECT_THAT(Error(), HasSubstr("did you mean 'site'?"));
  options_.ignore = {};
  options_.response = "yy";
  EXPECT_THAT(Error(), HasSubstr("did you mean 'y'?"));
}

TEST_F(Coding, NamesMatchInAnotherCaseUnlessThatIsAmbiguous) {
  options_.response = "Y";
  options_.always = {"SITE=C"};
  options_.ignore = {"Dose"};
  EXPECT_THAT(Names(), ElementsAre("(intercept)!", "site=b", "site=c!"));
  table_.push_back({"DOSE", dose_, {}});
  EXPECT_THAT(Error(), HasSubstr("ignore: 'Dose' could be any of 'dose', 'DOSE'"));
}

TEST_F(Coding, AnIncompleteCellIsNamedOrDroppedWithItsLevel) {
  dose_[2] = std::numeric_limits<double>::infinity();
  EXPECT_THAT(Error(), AllOf(HasSubstr("row 3 ('cy'), column 'dose' is not finite"),
                             HasSubstr("`drop_incomplete`")));
  options_.drop_incomplete = true;
  EXPECT_THAT(Names(), ElementsAre("(intercept)!", "dose", "site=b"));
}

TEST_F(Coding, GapsInAnIgnoredColumnDropNothing) {
  dose_[2] = std::nan("");
  options_.ignore = {"dose"};
  EXPECT_EQ(Share(MakeRegressionTarget(table_, options_))->report.observations, 5);
}

TEST_F(Coding, AConstantPredictorIsLeftOutUnlessItCanStandForTheIntercept) {
  std::ranges::fill(dose_, 0.1);
  EXPECT_THAT(Names(), ElementsAre("(intercept)!", "site=b", "site=c"));
  EXPECT_THAT(Share(MakeRegressionTarget(table_, options_))->report.warnings[0].names,
              ElementsAre("dose"));
  options_.intercept = options_.standardize = false;
  EXPECT_THAT(Names(), ElementsAre("dose", "site=b", "site=c"));
}

TEST_F(Coding, BadResponsesAreRefused) {
  std::ranges::fill(y_, 3);
  EXPECT_THAT(Error(), HasSubstr("the response 'y' is constant"));
  options_.response = "site";
  EXPECT_THAT(Error(), HasSubstr("row 3 ('cy'), column 'site' is 'c', a third class"));
}

TEST_F(Coding, BadShapesAreRefused) {
  table_[1].name = "site=b";
  EXPECT_THAT(Error(), HasSubstr("'site=b' is used twice"));
  table_[2].labels.pop_back();
  EXPECT_THAT(Error(), HasSubstr("column 'site' has 4 rows"));
}

TEST_F(Coding, PriorsOutOfRangeAreRefused) {
  options_.noise_sd = std::nan("");
  EXPECT_THAT(Error(), HasSubstr("noise_sd is nan"));
  options_.slab.parameter = 0;
  EXPECT_THAT(Error(), HasSubstr("slab.normal.sd is 0"));
  options_.inclusion_prior = BetaPrior{1, -2};
  EXPECT_THAT(Error(), HasSubstr("inclusion_prior.beta.b is -2"));
  options_.inclusion_prior = 1.0;
  EXPECT_THAT(Error(), HasSubstr("inclusion_prior.probability is 1; it must be strictly between"));
}

}  // namespace
}  // namespace sticky::testing
