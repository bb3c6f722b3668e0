// What every family must get right, by finite differences of its loss.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/models/regression/regression.h"
#include "core/potentials/glm/glm.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

struct Case {
  const char* name;
  Family family;
  const char* formula;
  bool exact_weights;  // Whether they are ψ'', and no stand-in.
  const char* loss = "";
};

// A new family needs a row here.
constexpr std::array kCases = {
    Case{"Logistic", Family::kLogistic, "binary ~ x", true},
    Case{"Binomial", Family::kLogistic, "cbind(count, rank) ~ x + offset(extra)", true},
    Case{"Poisson", Family::kPoisson, "count ~ x + offset(extra)", true},
    Case{"NegativeBinomial", Family::kNegativeBinomial, "count ~ x + offset(extra)", true},
    Case{"Student", Family::kStudentT, "real ~ x", false},
    Case{"Ordinal", Family::kOrdinal, "rank ~ x + offset(extra)", true},
    Case{"Cox", Family::kCox, "Surv(rank, binary) ~ x + offset(extra)", false},
    Case{"ConvexLoss", Family::kLoss, "count ~ x + offset(extra)", true, "exp(eta) - y * eta"},
    Case{"CauchyLoss", Family::kLoss, "real ~ x", false, "log1p((y - eta)^2)"},
    Case{"GroupedNormal", Family::kGaussian, "real ~ x + (1 | site)", true},
    Case{"GroupedOrdinal", Family::kOrdinal, "rank ~ x + (1 | site)", true},
    Case{"GroupedCox", Family::kCox, "Surv(rank, binary) ~ x + (1 | site)", false}};

class AnyLikelihood : public ::testing::TestWithParam<Case> {
 protected:
  AnyLikelihood() {
    const std::array names = {"x", "real", "extra", "binary", "count", "rank", "site"};
    std::vector<Point> columns(names.size());
    for (int row = 0; row < 24; ++row) {
      const Point cells = {
          random_.Normal(),         random_.Normal() / random_.Uniform(),  random_.Normal() / 2,
          row % 3 == 0 ? 0.0 : 1.0, std::floor(3 * random_.Exponential()), 1.0 + row % 4,
          1.0 * (row % 5)};
      for (size_t k = 0; k < cells.size(); ++k) columns[k].push_back(cells[k]);
    }
    Table table;
    for (size_t k = 0; k < names.size(); ++k) table.push_back({names[k], columns[k], {}});
    RegressionOptions options;
    options.family = GetParam().family;
    options.formula = GetParam().formula;
    options.loss = GetParam().loss;
    target_ = Share(MakeRegressionTarget(table, options));
  }

  const Glm& glm() const { return dynamic_cast<const Glm&>(*target_->potential); }
  const Likelihood& likelihood() const { return glm().likelihood(); }
  const Hyperparameters& hyper() const { return target_->calibration.typical.hyper; }
  Point Predictor() {
    Point predictor(glm().design().rows());
    for (double& value : predictor) value = 2 * random_.Normal();
    return predictor;
  }
  static Point Moved(Point predictor, int row, double change) {
    predictor[row] += change;
    return predictor;
  }
  double Loss(const Point& predictor) const { return likelihood().Loss(predictor, hyper()); }
  Likelihood::Derivatives At(const Point& predictor) const {
    return likelihood().DerivativesAt(predictor, hyper());
  }

  Random random_{1, 0};
  std::shared_ptr<const Target> target_;
};

INSTANTIATE_TEST_SUITE_P(Families, AnyLikelihood, ::testing::ValuesIn(kCases),
                         [](const auto& test) { return test.param.name; });

TEST_P(AnyLikelihood, HasTheDerivativesOfItsLoss) {
  constexpr double kStep = 1e-4;
  for (int trial = 0; trial < 10; ++trial) {
    const Point predictor = Predictor();
    const Likelihood::Derivatives at = At(predictor);
    for (int row = 0; row < std::ssize(predictor); ++row) {
      const Point above = Moved(predictor, row, kStep);
      const Point below = Moved(predictor, row, -kStep);
      ASSERT_NEAR(at.residual[row], (Loss(above) - Loss(below)) / (2 * kStep),
                  1e-5 * (1 + std::abs(at.residual[row])));
      ASSERT_GE(at.weight[row], 0);
      if (!GetParam().exact_weights) continue;
      ASSERT_NEAR(at.weight[row], (At(above).residual[row] - At(below).residual[row]) / (2 * kStep),
                  1e-5 * (1 + at.weight[row]));
    }
  }
}

// At any point within the reach, the bounds dominate the Hessian, in one row and in any direction.
TEST_P(AnyLikelihood, BoundsItsCurvatureWithinItsReach) {
  constexpr double kStep = 1e-6;
  double tightest = 0;
  for (int trial = 0; trial < 500; ++trial) {
    Point point = Predictor();
    Point bounds = At(point).weight;
    const double reach = std::min(likelihood().BoundCurvature(point, hyper(), bounds), 5.0);
    Point direction(point.size());
    for (size_t row = 0; row < point.size(); ++row) {
      point[row] += reach * random_.Sign() * (trial % 2 == 0 ? 0.999 : random_.Uniform());
      direction[row] = trial % 3 == 0 || row == trial % point.size() ? random_.Normal() : 0;
    }
    const double slope = Dot(At(point).residual, direction);
    AddScaled(kStep, direction, point);
    const double curvature = (Dot(At(point).residual, direction) - slope) / kStep;
    const double bound = WeightedSquare(direction, bounds);
    ASSERT_LE(std::abs(curvature), 1.001 * bound + 1e-6);
    if (bound > 1e-3) tightest = std::max(tightest, std::abs(curvature) / bound);
  }
  EXPECT_GT(tightest, 0.2);
}

TEST_P(AnyLikelihood, HasRowsThatAddUpToItsLossIfItHasAny) {
  const Likelihood::IndependentRows* const rows = likelihood().parts().rows;
  const std::string_view name = GetParam().name;
  ASSERT_EQ(rows == nullptr, name == "Cox" || name.starts_with("Grouped"));
  if (rows == nullptr) return;
  const Point predictor = Predictor();
  for (int row = 0; row < std::ssize(predictor); ++row) {
    const double rise = Loss(Moved(predictor, row, 0.7)) - Loss(predictor);
    EXPECT_NEAR(rows->RowRise(row, predictor[row], 0.7, hyper()), rise, 1e-9);
    const auto own = rows->OfRows(std::array{row, 0});
    EXPECT_NEAR(own->Loss(Point{predictor[row] + 0.7, 0}, hyper()) -
                    own->Loss(Point{predictor[row], 0}, hyper()),
                rise, 1e-9);
  }
}

TEST(Cox, IsRightHoweverFarApartTheHazardsAre) {
  Responses responses;
  responses.y = {1, 2, 3, 4, 5, 6};
  responses.events = {0, 1, 1, 0, 1, 1};
  const std::unique_ptr<Likelihood> cox = MakeCox(responses);
  // The first row is never at risk, and the last two are nothing beside the three before them.
  const Point predictor = {5000, 1001, 1000, 1000, -1, 0};
  const double e = std::numbers::e;
  EXPECT_NEAR(cox->Loss(predictor, {}), std::log((e + 2) / e * 2 * (1 + e)), 1e-9);
  const Point slopes = {
      0, e / (e + 2) - 1, 1 / (e + 2) - 0.5, 1 / (e + 2) + 0.5, 1 / (1 + e) - 1, e / (1 + e)};
  const Point found = cox->DerivativesAt(predictor, {}).residual;
  for (size_t row = 0; row < slopes.size(); ++row) EXPECT_NEAR(found[row], slopes[row], 1e-9);
}

}  // namespace
}  // namespace sticky::testing
