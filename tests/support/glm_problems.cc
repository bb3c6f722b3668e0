#include "tests/support/glm_problems.h"

#include <cmath>
#include <random>

#include "core/models/regression/regression.h"
#include "core/numerics/statistics.h"

namespace sticky::testing {
namespace {

constexpr int kRows = 14;
const Axis kSlope{-4.5, 4.5, 1 / std::sqrt(2 * M_PI)};

struct Data {
  explicit Data(uint64_t seed) : random(seed) {
    std::normal_distribution<double> normal;
    for (int row = 0; row < kRows; ++row) {
      x(row, 0) = 0.5 * normal(random);
      x(row, 1) = -x(row, 0) + 0.2 * normal(random);
    }
  }

  double Predictor(const Point& at, int row) const {
    return at[0] + at[1] * x(row, 0) + at[2] * x(row, 1);
  }

  std::shared_ptr<const Target> Fit(Family family,
                                    std::string RegressionOptions::* role = nullptr) const {
    RegressionOptions options;
    options.response = "y";
    options.family = family;
    options.standardize = false;
    options.inclusion_prior = 0.5;
    options.slab.parameter = 1;
    Table table = ToTable(x, y);
    if (role != nullptr) {
      options.*role = "extra";
      table.push_back({"extra", extra, {}});
    }
    return Share(MakeRegressionTarget(table, options));
  }

  std::mt19937_64 random;
  Matrix x{kRows, 2};
  Point y = Point(kRows);
  Point extra = Point(kRows);
};

double LogSlabs(const Point& at) { return -(at[1] * at[1] + at[2] * at[2]) / 2; }

}  // namespace

Problem PoissonWithOffset() {
  Data data(1);
  for (int row = 0; row < kRows; ++row) {
    data.extra[row] = std::log(1 + row % 3);
    data.y[row] =
        std::poisson_distribution<>(std::exp(data.extra[row] + data.x(row, 0) - 0.5))(data.random);
  }
  const auto log_density = [data](const Point& at) {
    double sum = LogSlabs(at) - at[0] * at[0] / 200;
    for (int row = 0; row < kRows; ++row) {
      const double predictor = data.Predictor(at, row) + data.extra[row];
      sum += data.y[row] * predictor - std::exp(predictor);
    }
    return sum;
  };
  return {data.Fit(Family::kPoisson, &RegressionOptions::offset),
          [=] { return Integrate({{-4, 2, kNeverSticks}, kSlope, kSlope}, 60, log_density); }};
}

// The first two are rare, and share a row. The third is not.
Problem RareLevels() {
  Data data(4);
  Matrix x(kRows, 3);
  x(0, 0) = x(1, 0) = 3;
  x(1, 1) = x(2, 1) = -5;
  for (int row = 0; row < kRows; ++row) {
    x(row, 2) = data.x(row, 0);
    data.y[row] =
        row < 3 ? 0 : std::poisson_distribution<>(std::exp(data.x(row, 0) - 0.3))(data.random);
  }
  // The way that a standardised column lies: not at zero in the usual rows.
  for (double& value : x.column(0)) value -= 0.5;
  const auto log_density = [x, y = data.y](const Point& at) {
    const int size = int{at[1] != 0} + int{at[2] != 0} + int{at[3] != 0};
    double sum =
        LogSlabs(at) - at[3] * at[3] / 2 - at[0] * at[0] / 200 + std::log(size % 3 == 0 ? 3 : 1);
    for (int row = 0; row < kRows; ++row) {
      const double predictor = at[0] + at[1] * x(row, 0) + at[2] * x(row, 1) + at[3] * x(row, 2);
      sum += y[row] * predictor - std::exp(predictor);
    }
    return sum;
  };
  RegressionOptions options;
  options.response = "y";
  options.family = Family::kPoisson;
  options.standardize = false;
  return {Share(MakeRegressionTarget(ToTable(x, data.y), options)), [=] {
            return Integrate(
                {{-4.5, 2, kNeverSticks}, kSlope, {-1.5, 4.5, kSlope.kappa}, {-4, 4, kSlope.kappa}},
                44, log_density);
          }};
}

Problem BinomialCounts() {
  Data data(2);
  for (int row = 0; row < kRows; ++row) {
    data.extra[row] = row % 5 * 3;
    data.y[row] = std::binomial_distribution<>(
        row % 5 * 3, 1 / (1 + std::exp(1.5 - data.x(row, 0))))(data.random);
  }
  const auto log_density = [data](const Point& at) {
    double sum = LogSlabs(at) - at[0] * at[0] / 200;
    for (int row = 0; row < kRows; ++row) {
      const double p = 1 / (1 + std::exp(-data.Predictor(at, row)));
      sum += data.y[row] * std::log(p) + (data.extra[row] - data.y[row]) * std::log1p(-p);
    }
    return sum;
  };
  return {data.Fit(Family::kLogistic, &RegressionOptions::trials),
          [=] { return Integrate({{-5, 1, kNeverSticks}, kSlope, kSlope}, 60, log_density); }};
}

Problem StudentWithOutlier() {
  Data data(3);
  double mean = 0;
  double variance = 0;
  for (int row = 0; row < kRows; ++row) {
    data.y[row] =
        1.5 * data.x(row, 0) + std::normal_distribution<>()(data.random) + (row == 0 ? 8 : 0);
    mean += data.y[row] / kRows;
  }
  for (const double value : data.y) variance += std::pow(value - mean, 2) / (kRows - 1);
  // The last axis is the logarithm of the squared scale.
  const auto log_density = [data, variance](const Point& at) {
    const double square = std::exp(at[3]);
    double product = 1;
    for (int row = 0; row < kRows; ++row)
      product *= 1 + std::pow(data.y[row] - data.Predictor(at, row), 2) / (4 * square);
    return LogSlabs(at) - (kRows / 2.0 + 1e-3) * at[3] - 1e-6 * variance / square -
           2.5 * std::log(product);
  };
  return {data.Fit(Family::kStudentT), [=] {
            return Integrate({{-3, 3, kNeverSticks}, kSlope, kSlope, {-4, 4, kNeverSticks}}, 32,
                             log_density,
                             [](const Point& at) { return Point(at.begin(), at.end() - 1); });
          }};
}

Problem Separated() {
  constexpr int kCount = 24;
  Matrix x(kCount, 2);
  Point y(kCount);
  for (int row = 0; row < kCount; ++row) {
    x(row, 0) = (row - 11.5) / 2;
    x(row, 1) = row == 10 || row >= 21 ? 4 : 0;
    y[row] = row == 10 || row >= 12 ? 1 : 0;
  }
  const auto log_density = [x, y](const Point& at) {
    double sum = LogSlabs(at) - at[0] * at[0] / 200;
    for (int row = 0; row < kCount; ++row) {
      const double predictor = at[0] + at[1] * x(row, 0) + at[2] * x(row, 1);
      sum -= std::log1p(std::exp(y[row] == 1 ? -predictor : predictor));
    }
    return sum;
  };
  RegressionOptions options;
  options.response = "y";
  options.family = Family::kLogistic;
  options.standardize = false;
  options.inclusion_prior = 0.5;
  options.always = {"x2"};
  return {Share(MakeRegressionTarget(ToTable(x, y), options)), [=] {
            return Integrate({{-8, 8, kNeverSticks}, {-1, 6, kSlope.kappa}, {-4, 6, kNeverSticks}},
                             70, log_density);
          }};
}

Problem StudentWithTies() {
  constexpr int kCount = 32;
  Matrix x(kCount, 2);
  Point y(kCount);
  for (int row = 0; row < kCount; ++row) {
    x(row, 0) = row % 5 - 2;
    x(row, 1) = row < 3 ? 1 : 0;
    y[row] = 0.2 * x(row, 0) + (row % 8 < 3 ? 2 * std::cos(row) : 0);
  }
  const double variance = std::pow(SampleMoments(y).sd, 2);
  // The last axis is the logarithm of the squared scale.
  const auto log_density = [x, y, variance](const Point& at) {
    const double square = std::exp(at[3]);
    double product = 1;
    for (int row = 0; row < kCount; ++row) {
      const double error = y[row] - at[0] - at[1] * x(row, 0) - at[2] * x(row, 1);
      product *= 1 + error * error / (4 * square);
    }
    return LogSlabs(at) - (kCount / 2.0 + 1e-3) * at[3] - 1e-6 * variance / square -
           2.5 * std::log(product);
  };
  RegressionOptions options;
  options.response = "y";
  options.family = Family::kStudentT;
  options.standardize = false;
  options.inclusion_prior = 0.5;
  options.slab.parameter = 1;
  return {Share(MakeRegressionTarget(ToTable(x, y), options)), [=] {
            return Integrate({{-0.8, 0.8, kNeverSticks},
                              {-0.4, 0.8, kSlope.kappa},
                              {-3, 4, kSlope.kappa},
                              {-6, 1.5, kNeverSticks}},
                             44, log_density,
                             [](const Point& at) { return Point(at.begin(), at.end() - 1); });
          }};
}

}  // namespace sticky::testing
