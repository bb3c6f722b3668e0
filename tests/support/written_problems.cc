#include "tests/support/written_problems.h"

#include <cmath>

#include "core/models/density.h"
#include "core/models/regression/regression.h"

namespace sticky::testing {

Problem GrowthCurve() {
  const Point t = {0, 0.5, 1, 1.5, 2, 3};
  const Point y = {0.2, 0.9, 0.4, 1.5, 1.1, 0.8};
  const auto log_density = [=](const Point& x) {
    double sum = x[0] * x[0] + x[1] * x[1];
    for (size_t row = 0; row < t.size(); ++row)
      sum += std::pow(y[row] - x[0] * std::tanh(x[1] * t[row]), 2);
    return -sum / 2;
  };
  return {Share(MakeDensityTarget({.table = {{"t", t, {}}, {"y", y, {}}},
                                   .parameters = {{"size", 0.4}, {"bend"}},
                                   .row_term = "(y - size * tanh(bend * t))^2 / 2",
                                   .term = "(size^2 + bend^2) / 2"})),
          [=] { return Integrate({{-6, 6, 0.4}, {-6, 6, kNeverSticks}}, 400, log_density); }, 1,
          0.2};
}

Problem Rugged() {
  const auto log_density = [](const Point& x) {
    return 4 * std::log(x[2]) - 3 * x[2] - x[2] * x[0] * x[0] / 2 - std::cos(3 * x[0]) / 2 -
           6 * std::log1p(std::pow(x[1] - std::sin(x[0]) - 0.5, 2) / 6);
  };
  return {
      Share(MakeDensityTarget(
          {.parameters = {{"a", 0.5}, {"b", 0.8}, {"s"}},
           .term = "3*s - 4*log(s) + s*a^2/2 + cos(3*a)/2 + 6*log(1 + (b - sin(a) - 0.5)^2/6)"})),
      [=] {
        return Integrate({{-9, 9, 0.5}, {-14, 14, 0.8}, {0, 8, kNeverSticks}}, 140, log_density);
      },
      1, 0.2};
}

Problem FarPeaks() {
  const auto log_density = [](const Point& x) {
    return std::log(std::exp(-std::pow(x[0] - 8, 2) / 2) + 3 * std::exp(-std::pow(x[0] + 7, 2))) -
           std::pow(x[1] - x[0] / 10 - 0.5, 2) / 2;
  };
  return {
      Share(MakeDensityTarget(
          {.parameters = {{"a"}, {"b", 0.3}},
           .term =
               "(a - 8)^2/2 - softplus(log(3) - (a + 7)^2 + (a - 8)^2/2) + (b - a/10 - 0.5)^2/2"})),
      [=] { return Integrate({{-14, 16, kNeverSticks}, {-8, 8, 0.3}}, 400, log_density); }, 1, 0.2};
}

Problem CauchyLoss() {
  const Point a = {-1.5, -1.1, -0.6, -0.3, -0.1, 0.2, 0.5, 0.6, 0.9, 1.4};
  const Point y = {-0.9, 0.3, -0.2, 6, 0.1, 0.6, -0.4, 0.9, 0.5, 1.2};
  const Point scale = {1, 2, 1, 1, 0.5, 1, 2, 1, 1, 0.5};
  RegressionOptions options;
  options.response = "y";
  options.family = Family::kLoss;
  options.loss = "log1p(((y - eta) / scale)^2)";
  options.standardize = false;
  options.inclusion_prior = 0.3;
  const auto log_density = [=](const Point& x) {
    double sum = (x[0] * x[0] / 100 + x[1] * x[1]) / 2;
    for (size_t row = 0; row < y.size(); ++row)
      sum += std::log1p(std::pow((y[row] - x[0] - a[row] * x[1]) / scale[row], 2));
    return -sum;
  };
  const Axis slope{-5, 5, 0.3 / 0.7 / std::sqrt(2 * M_PI)};
  return {Share(MakeRegressionTarget({{"a", a, {}}, {"scale", scale, {}}, {"y", y, {}}}, options)),
          [=] { return Integrate({{-8, 8, kNeverSticks}, slope}, 400, log_density); }, 1, 0.2};
}

}  // namespace sticky::testing
