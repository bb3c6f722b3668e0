// Each collapsed move by itself, against a plain computation.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/models/regression/regression.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/statistics.h"
#include "core/samplers/collapsed/correction.h"
#include "core/samplers/collapsed/move_odds.h"
#include "core/samplers/collapsed/rare_columns.h"
#include "tests/support/glm_problems.h"

namespace sticky::testing {
namespace {

constexpr int kSize = 5;

// Every two coordinates are alike, but for the last, which is like none.
GaussianModel Alike() {
  GaussianModel model{.precision = Matrix(kSize, kSize),
                      .linear = {2, 2.4, 1.5, 2.2, 1},
                      .kappa = {0.2, 0.5, 0.1, 0.3, 0.4},
                      .names = {}};
  for (int i = 0; i < kSize; ++i) {
    for (int j = 0; j < kSize - 1; ++j) model.precision(i, j) = i < kSize - 1 ? 1 : 0;
    model.precision(i, i) = 1.1 + 0.05 * i;
  }
  return model;
}

SweptQuadratic Swept(const GaussianModel& model, const std::vector<int>& members) {
  SweptQuadratic swept(kSize);
  const SweptQuadratic::Terms terms = swept.Reset();
  for (int i = 0; i < kSize; ++i) terms.diagonal[i] = model.precision(i, i);
  std::ranges::copy(model.linear, terms.linear.begin());
  for (const int j : members) {
    std::ranges::copy(model.precision.column(j), swept.NextColumn().begin());
    swept.Add(j);
  }
  return swept;
}

// Of the sub-model of coordinates a and b.
double Mass(const GaussianModel& model, int a, int b) {
  const Matrix& p = model.precision;
  const Point& c = model.linear;
  const double determinant = p(a, a) * p(b, b) - p(a, b) * p(a, b);
  const double q = c[a] * c[a] * p(b, b) - 2 * c[a] * c[b] * p(a, b) + c[b] * c[b] * p(a, a);
  return model.kappa[a] * model.kappa[b] * std::exp(q / determinant / 2) / std::sqrt(determinant);
}

struct AllFree {
  AllFree() { std::fill_n(free.data(), kSize, 1.0); }
  Evidence evidence() const { return {marginal, log_weight, free, least, {0, 0}}; }

  Marginal marginal;
  PaddedVector log_weight{kSize, 0};
  PaddedVector free{kSize, 0};
  PaddedVector least{kSize, 0};
};

SetChange Weighed(const SweptQuadratic& swept, const std::vector<int>& leaving,
                  const std::vector<int>& joining) {
  const GaussianModel model = Alike();
  SetChange change;
  EXPECT_TRUE(change.Weigh(
      swept, leaving, joining, [&](int i, int j) { return model.precision(i, j); },
      Point(kSize).data()));
  return change;
}

TEST(Swaps, WeighByTheMassesAndShiftAsMuchEachWay) {
  const GaussianModel model = Alike();
  AllFree free;
  for (int i = 0; i < kSize; ++i)
    free.log_weight[i] = std::log(model.kappa[i] * std::sqrt(2 * std::numbers::pi));
  // Coordinate 0 stays in throughout.
  const auto weigh = [&](int j) {
    SwapOdds odds(kSize);
    EXPECT_TRUE(WeighSwaps(Swept(model, {0, j}), free.evidence(), j, odds));
    return odds;
  };
  const SwapOdds from = weigh(1);
  double total = 0;
  for (int i = 1; i < kSize; ++i) total += Mass(model, 0, i) / Mass(model, 0, 1);
  EXPECT_NEAR(from.total, total, 1e-10);
  EXPECT_EQ(from.weights[4], 0);
  for (const int i : {2, 3}) {
    const SwapOdds back = weigh(i);
    EXPECT_NEAR(from.weights[i], Mass(model, 0, i) / Mass(model, 0, 1), 1e-10);
    EXPECT_GT(from.shifts[i], 0);
    EXPECT_LT(from.shifts[i], from.weights[i]);
    EXPECT_NEAR(Mass(model, 0, 1) * from.shifts[i] / from.total,
                Mass(model, 0, i) * back.shifts[1] / back.total, 1e-10);
  }
}

// An indefinite matrix stands for one that rounding has ruined: its Schur complements are negative.
TEST(Swaps, ShiftNoMoreThanTheirProbabilityWhateverTheMatrix) {
  const AllFree free;
  for (const double entry : {1.2, 1e3, 1e150}) {
    GaussianModel model = Alike();
    model.precision(1, 2) = model.precision(2, 1) = entry;
    SwapOdds odds(kSize);
    ASSERT_TRUE(WeighSwaps(Swept(model, {1}), free.evidence(), 1, odds));
    EXPECT_LE(odds.shift_sum, odds.total);
    for (int i = 0; i < kSize; ++i) {
      EXPECT_GE(odds.shifts[i], 0);
      EXPECT_LE(odds.shifts[i], odds.weights[i]);
    }
  }
}

// A remainder that always rises by as much.
struct FixedRise : Remainder {
  double Rise(const SparsePoint& /*point*/) override { return rise; }
  void Keep() override { ++kept; }
  void Gradient(const SparsePoint& /*point*/, std::span<double> gradient) override {
    std::ranges::fill(gradient, 0.0);
  }
  double RiseCost(double /*active*/) const override { return 0; }

  double rise = 0;
  int kept = 0;
};

// From exact draws in one sub-model, each move must give exact draws in the other.
TEST(Correction, CarriesTheLawOfOneSubModelToThatOfTheNext) {
  constexpr int kDraws = 40'000;
  const GaussianModel model = Alike();
  struct Case {
    std::vector<int> leaving;
    std::vector<int> joining;
    std::vector<int> after;
  };
  Random random(1, 0);
  for (const Case& move : {Case{{}, {3}, {0, 1, 3}}, Case{{1}, {}, {0}}, Case{{1}, {2}, {0, 2}},
                           Case{{0, 1}, {2, 3}, {2, 3}}}) {
    SweptQuadratic before = Swept(model, {0, 1});
    const SweptQuadratic after = Swept(model, move.after);
    FixedRise remainder;
    Point x;
    Correction correction(remainder, before, x, random);
    SetChange change = Weighed(before, move.leaving, move.joining);
    // The sum of the coefficients shows their covariances too.
    Point sums(kDraws);
    for (double& sum : sums) {
      const std::span<const double> deviations = before.DrawDeviations(random);
      x = {before.linear()[0] + deviations[0], before.linear()[1] + deviations[1], 0, 0, 0};
      ASSERT_TRUE(correction.Change(change).accepted);
      for (const int i : move.after) sum += x[i];
    }
    double mean = 0;
    double variance = 0;
    for (const int i : move.after) {
      mean += after.linear()[i];
      for (const int j : move.after) variance -= after.row(i)[j];
    }
    const Moments moments = SampleMoments(sums);
    EXPECT_NEAR(moments.mean, mean, 4.5 * std::sqrt(variance / kDraws));
    EXPECT_NEAR(moments.sd / std::sqrt(variance), 1, 4.5 / std::sqrt(2.0 * kDraws));
  }
}

TEST(Correction, SwapsATailForATailAndBack) {
  const GaussianModel model = Alike();
  SweptQuadratic before = Swept(model, {0, 1});
  SweptQuadratic after = Swept(model, {0, 2});
  const auto score = [](const SweptQuadratic& swept, const Point& x, int i) {
    return (x[i] - swept.linear()[i]) / std::sqrt(-swept.diagonal()[i]);
  };
  const Point start = {0.5, -40, 0, 0, 0};
  Point x = start;
  FixedRise remainder;
  Random random(1, 0);
  SetChange forth = Weighed(before, {1}, {2});
  ASSERT_TRUE(Correction(remainder, before, x, random).Change(forth).accepted);
  x[1] = 0;
  EXPECT_NEAR(std::abs(score(after, x, 2)), std::abs(score(before, start, 1)), 1e-9);
  SetChange back = Weighed(after, {2}, {1});
  ASSERT_TRUE(Correction(remainder, after, x, random).Change(back).accepted);
  for (const int i : {0, 1}) EXPECT_NEAR(x[i], start[i], 1e-9);
}

TEST(Correction, RefusesByTheRiseAndThenChangesNothing) {
  constexpr int kTries = 10'000;
  SweptQuadratic swept = Swept(Alike(), {0, 1});
  FixedRise remainder;
  remainder.rise = std::log(4.0);
  Random random(2, 0);
  const Point start = {1, 2, 0, 0, 0};
  Point x;
  Correction correction(remainder, swept, x, random);
  SetChange change = Weighed(swept, {1}, {2});
  for (int k = 0; k < kTries; ++k) {
    x = start;
    const auto [probability, accepted] = correction.Change(change);
    ASSERT_DOUBLE_EQ(probability, 0.25);
    ASSERT_EQ(x == start, !accepted);
  }
  EXPECT_NEAR(remainder.kept, kTries / 4.0, 4.5 * std::sqrt(kTries * 0.25 * 0.75));
  remainder.rise = std::nan("");
  EXPECT_EQ(correction.Refresh(1).probability, 0);
}

// A wall on one side of x₀ + x₁, as a separated row makes.
struct Wall : Remainder {
  static double At(double sum) { return std::exp(2 * sum); }
  double Rise(const SparsePoint& point) override {
    proposed = At(point.values[0] + point.values[1]);
    return proposed - value;
  }
  void Keep() override { value = proposed; }
  void Gradient(const SparsePoint& point, std::span<double> gradient) override {
    std::ranges::fill(gradient, 2 * At(point.values[0] + point.values[1]));
  }
  double RiseCost(double /*active*/) const override { return 0; }

  double value = At(0);
  double proposed = 0;
};

// Draws come from `next`. The errors are those of batch means.
void ExpectMoments(const std::function<double()>& next, double mean, double sd) {
  constexpr int kBatches = 100;
  constexpr int kLength = 1000;
  Point first(kBatches);
  Point second(kBatches);
  for (int k = 0; k < kBatches * kLength; ++k) {
    const double score = (next() - mean) / sd;
    first[k / kLength] += score / kLength;
    second[k / kLength] += (score * score - 1) / kLength;
  }
  for (const Moments& batches : {SampleMoments(first), SampleMoments(second)}) {
    const double error = batches.sd / std::sqrt(kBatches);
    EXPECT_LT(error, 0.02);
    EXPECT_NEAR(batches.mean, 0, 4.5 * error);
  }
}

TEST(Correction, HamiltonianPathsAloneSampleTheExactLaw) {
  const GaussianModel model = Alike();
  const auto log_density = [&](const Point& x) {
    double sum = -Wall::At(x[0] + x[1]);
    for (const int i : {0, 1}) {
      sum += x[i] *
             (model.linear[i] - (model.precision(i, 0) * x[0] + model.precision(i, 1) * x[1]) / 2);
    }
    return sum;
  };
  const Axis axis{-12, 12, kNeverSticks};
  const Exact exact =
      Integrate({axis, axis}, 400, log_density, [](const Point& x) { return Point{x[0] + x[1]}; });
  SweptQuadratic swept = Swept(model, {0, 1});
  Wall wall;
  Random random(3, 0);
  Point x(kSize);
  Correction correction(wall, swept, x, random);
  const auto next = [&] {
    correction.FollowPath(0.2 + 0.6 * random.Uniform(), 3);
    return x[0] + x[1];
  };
  ExpectMoments(next, exact.mean[0], exact.sd[0]);
}

TEST(Noise, SamplesTheExactLawOfThePrecision) {
  const Point y = {0, 0, 0, 0.3, -0.5, 1, -0.2, 9};
  const auto log_density = [&](const Point& log_tau) {
    const double tau = std::exp(log_tau[0]);
    double sum = (2 + 4) * log_tau[0] - 0.5 * tau;
    for (const double value : y) sum -= 2.5 * std::log1p(tau * value * value / 4);
    return sum;
  };
  const Exact exact = Integrate({{-8, 8, kNeverSticks}}, 400, log_density);
  const Glm glm(std::make_shared<Design>(y.size()), MakeStudent(y, 2, 0.5), {});
  const Point predictor(y.size());
  Hyperparameters hyper = glm.likelihood().parts().start;
  Random random(4, 0);
  const auto next = [&] {
    glm.RedrawGiven(predictor, hyper, random);
    return std::log(NoisePrecision(hyper));
  };
  ExpectMoments(next, exact.mean[0], exact.sd[0]);
}

// With the intercept, as the usual rows see it, held at -0.4 and the last coefficient at 0.3.
TEST(RareMoves, SampleTheirExactConditionalLaw) {
  constexpr int kBatches = 50;
  constexpr int kSweeps = 4000;
  const std::shared_ptr<const Target> target = RareLevels().target;
  const auto& glm = dynamic_cast<const Glm&>(*target->potential);
  const auto rare = RareColumns::Find(glm, *target);
  ASSERT_EQ(rare->columns.size(), 2);
  const double base = rare->columns[0].base;
  ASSERT_EQ(base, -0.5);
  const auto value = [&](const Point& at) {
    return glm.Value({{-0.4 - base * at[0], at[0], at[1], 0.3}, {}});
  };
  // The beta-binomial prior gives the sizes 1, 2 and 3 the weights 1, 1 and 3.
  const Axis axis{-6, 6, target->spikes.kappa[1]};
  const Exact exact = Integrate({axis, axis}, 400, [&](const Point& at) {
    return std::log(at[0] != 0 && at[1] != 0 ? 3 : 1) - value(at);
  });

  RareMoves moves(rare, glm, target->spikes);
  const Point predictor = glm.design().Times(Point{-0.4, 0, 0, 0.3});
  const Hyperparameters none;
  Random random(3, 0);
  Work work;
  MoveCount count;
  std::array<Point, 2> inclusion;
  std::array<Point, 2> mean;
  double risen = 0;
  Point x(4);
  for (int batch = 0; batch < kBatches; ++batch) {
    Tally tally(4);
    RareMoves::Effects effects{random, tally, work, count};
    for (Point& means : mean) means.push_back(0);
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      risen += moves.Sweep({predictor, -0.4, none, 1}, effects);
      moves.Return(x);
      for (int k = 0; k < 2; ++k) mean[k].back() += x[k + 1] / kSweeps;
    }
    for (int k = 0; k < 2; ++k) inclusion[k].push_back(tally[k + 1] / kSweeps);
  }
  for (int k = 0; k < 2; ++k) {
    for (const auto& [batches, wanted] :
         {std::pair(inclusion[k], exact.inclusion[k]), std::pair(mean[k], exact.mean[k])}) {
      const Moments moments = SampleMoments(batches);
      EXPECT_NEAR(moments.mean, wanted, 4.5 * moments.sd / std::sqrt(kBatches));
    }
  }
  EXPECT_NEAR(risen + (x[1] * x[1] + x[2] * x[2]) / 2, value({x[1], x[2]}) - value({0, 0}), 1e-7);
}

}  // namespace
}  // namespace sticky::testing
