#include "tests/support/family_problems.h"

#include <cmath>

#include "core/models/regression/regression.h"

namespace sticky::testing {
namespace {

// Both have a mean of zero, and are not standardised.
const Point kA = {-1.5, -1.1, -0.8, -0.6, -0.3, -0.1, 0.1, 0.2, 0.5, 0.9, 1.2, 1.5};
const Point kB = {-0.9, -1.4, 0.2, -1.0, 0.6, -0.5, 0.8, -0.4, 1.1, 0.1, 0.4, 1.0};
const Axis kSlope{-4, 4, 1 / std::sqrt(2 * M_PI)};

std::shared_ptr<const Target> Fit(Family family, const char* formula, const Point& y,
                                  const Point& other) {
  RegressionOptions options;
  options.formula = formula;
  options.family = family;
  options.standardize = false;
  options.inclusion_prior = 0.5;
  return Share(MakeRegressionTarget(
      {{"a", kA, {}}, {"b", kB, {}}, {"y", y, {}}, {"other", other, {}}}, options));
}

}  // namespace

Problem OverdispersedCounts() {
  const Point y = {0, 3, 0, 1, 9, 0, 2, 1, 14, 0, 6, 5};
  // The last coordinate is 1/√r.
  const auto log_density = [y](const Point& x) {
    const double r = 1 / (x[3] * x[3]);
    double sum = -(x[0] * x[0] / 100 + x[1] * x[1] + x[2] * x[2]) / 2 - x[3];
    for (size_t row = 0; row < y.size(); ++row) {
      const double mean = std::exp(x[0] + kA[row] * x[1] + kB[row] * x[2]);
      for (int k = 0; k < y[row]; ++k) sum += std::log((r + k) * mean / (r + mean));
      sum -= r * std::log1p(mean / r);
    }
    return sum;
  };
  return {Fit(Family::kNegativeBinomial, "y ~ a + b", y, y),
          [=] {
            return Integrate({{-3, 7, kNeverSticks}, kSlope, kSlope, {0, 4, kNeverSticks}}, 36,
                             log_density,
                             [](const Point& x) { return Point{x[0], x[1], x[2], x[3] * x[3]}; });
          },
          2};
}

Problem Ratings() {
  const Point y = {1, 1, 3, 1, 2, 1, 3, 1, 3, 2, 3, 3};
  // The last two coordinates are the first cut point, and the gap to the second.
  const auto log_density = [y](const Point& x) {
    const Point cuts = {-1e3, x[2], x[2] + x[3], 1e3};
    double sum = -(x[0] * x[0] + x[1] * x[1] + (cuts[1] * cuts[1] + cuts[2] * cuts[2]) / 100) / 2;
    for (size_t row = 0; row < y.size(); ++row) {
      const auto up_to = [&](double k) {
        return 1 / (1 + std::exp(kA[row] * x[0] + kB[row] * x[1] - cuts[std::lround(k)]));
      };
      sum += std::log(up_to(y[row]) - up_to(y[row] - 1));
    }
    return sum;
  };
  const Axis slope{-4, 6, kSlope.kappa};
  return {Fit(Family::kOrdinal, "y ~ a + b", y, y),
          [=] {
            return Integrate({slope, slope, {-6, 4, kNeverSticks}, {0, 8, kNeverSticks}}, 36,
                             log_density,
                             [](const Point& x) { return Point{x[0], x[1], x[2], x[2] + x[3]}; });
          },
          2};
}

Problem Survival() {
  const Point times = {9, 4, 7, 4, 2, 7, 2, 9, 2, 4, 1, 4};
  const Point events = {1, 1, 0, 1, 1, 1, 1, 0, 1, 0, 1, 1};
  const auto log_density = [=](const Point& x) {
    double sum = -(x[0] * x[0] + x[1] * x[1]) / 2;
    for (size_t row = 0; row < times.size(); ++row) {
      double at_risk = 0;
      double tied = 0;
      double count = 0;
      double earlier = 0;
      for (size_t other = 0; other < times.size(); ++other) {
        const double hazard = std::exp(kA[other] * x[0] + kB[other] * x[1]);
        at_risk += times[other] >= times[row] ? hazard : 0;
        if (times[other] != times[row] || events[other] == 0) continue;
        tied += hazard;
        ++count;
        earlier += other < row ? 1 : 0;
      }
      if (events[row] == 1)
        sum += kA[row] * x[0] + kB[row] * x[1] - std::log(at_risk - tied * earlier / count);
    }
    return sum;
  };
  return {Fit(Family::kCox, "Surv(y, other) ~ a + b", times, events),
          [=] { return Integrate({kSlope, kSlope}, 100, log_density); }};
}

Problem GroupedCounts() {
  const Point y = {0, 1, 0, 4, 3, 5, 1, 0, 2, 1, 3, 6};
  const Point groups = {0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4};
  // The last coordinate is the sd of the groups.
  const auto log_density = [=](const Point& x) {
    Point counts(5);
    Point exposures(5);
    double sum = -(x[0] * x[0] / 100 + x[1] * x[1] + x[2] * x[2]) / 2;
    for (size_t row = 0; row < y.size(); ++row) {
      sum += y[row] * (x[0] + kA[row] * x[1]);
      counts[std::lround(groups[row])] += y[row];
      exposures[std::lround(groups[row])] += std::exp(x[0] + kA[row] * x[1]);
    }
    for (size_t g = 0; g < counts.size(); ++g) {
      double mass = 1e-300;
      for (int node = -60; node <= 60; ++node) {
        const double z = node / 10.0;
        mass += std::exp(counts[g] * x[2] * z - exposures[g] * std::exp(x[2] * z) - z * z / 2);
      }
      sum += std::log(mass);
    }
    return sum;
  };
  return {Fit(Family::kPoisson, "y ~ a + (1 | other)", y, groups),
          [=] {
            return Integrate({{-5, 5, kNeverSticks}, kSlope, {0, 4, kNeverSticks}}, 50,
                             log_density);
          },
          3, 0.2};
}

}  // namespace sticky::testing
