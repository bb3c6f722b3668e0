// The image, network and precision models, each against a density written out afresh here.
#include <gmock/gmock.h>

#include <cmath>
#include <functional>

#include "core/models/image.h"
#include "core/models/precision_matrix.h"
#include "core/models/sde_network.h"
#include "tests/support/sampling.h"

namespace sticky::testing {
namespace {

using ::testing::HasSubstr;
using Psi = std::function<double(const Point&)>;

Sample RunFor(const std::shared_ptr<const Target>& target, double clock) {
  SamplingOptions options;
  options.clock = clock;
  return {target, options};
}

// Differences of a quadratic Ψ give its matrix exactly.
Exact EnumerateQuadratic(const Psi& psi, int dimension, double kappa) {
  const auto at = [&](int i, int j, double step) {
    Point x(dimension);
    x[i] += 1;
    x[j] += step;
    return psi(x);
  };
  const double origin = psi(Point(dimension));
  Matrix precision(dimension, dimension);
  Point linear(dimension);
  for (int i = 0; i < dimension; ++i) {
    for (int j = 0; j < dimension; ++j)
      precision(i, j) = at(i, j, 1) - at(i, j, 0) - at(j, i, 0) + origin;
    linear[i] = (at(i, i, -2) - at(i, i, 0)) / 2;
  }
  return EnumerateGaussian(precision, linear, Point(dimension, kappa));
}

void ExpectDerivatives(const Target& target, const Psi& psi) {
  State state = target.calibration.typical;
  for (double& value : state.position) value += 0.1;
  Point pulls(target.dimension());
  Point curvature(target.dimension());
  target.potential->Pulls(state, pulls);
  target.potential->Curvature(state, curvature);
  for (int i = 0; i < target.dimension(); ++i) {
    const auto moved = [&](double step) {
      Point x = state.position;
      x[i] += step;
      return psi(x);
    };
    EXPECT_NEAR(curvature[i], (moved(1e-4) - 2 * moved(0) + moved(-1e-4)) / 1e-8,
                1e-4 * curvature[i]);
    if (!target.spikes.Sticks(i)) continue;
    EXPECT_NEAR(curvature[i] * state.position[i] - pulls[i], (moved(1e-5) - moved(-1e-5)) / 2e-5,
                1e-6);
  }
}

double Cell(const Sample& sample, int grid, int row, int column) {
  return sample.plan().target->report.grids[grid].value(sample.summary(), row, column);
}

TEST(Image, MatchesEnumeration) {
  ImageModel model{
      .pixels = Matrix(2, 4), .noise_sd = 0.8, .smoothness = 0.7, .shrinkage = 0.2, .kappa = 0.3};
  model.pixels.values = {0.1, -0.6, 2.5, 1, 3, 0.2, -2, 0};
  const Psi psi = [&](const Point& x) {
    double sum = 0;
    for (int k = 0; k < 8; ++k) {
      sum += std::pow(x[k] - model.pixels(k / 4, k % 4), 2) / 0.64 + 0.2 * x[k] * x[k];
      if (k % 4 > 0) sum += 0.7 * std::pow(x[k] - x[k - 1], 2);
      if (k >= 4) sum += 0.7 * std::pow(x[k] - x[k - 4], 2);
    }
    return sum / 2;
  };
  const auto target = Share(MakeImageTarget(model));
  ExpectDerivatives(*target, psi);
  const Sample sample = RunFor(target, 1e5);
  EXPECT_EQ(Disagreement(sample.summary(), EnumerateQuadratic(psi, 8, 0.3)), "");
  EXPECT_EQ(target->name(6), "x[2,3]");
  EXPECT_EQ(Cell(sample, 1, 1, 2), sample.summary().estimates[6].mean);
}

TEST(Image, EstimatesItsNoiseBesideAnEdge) {
  ImageModel model{.pixels = Matrix(100, 100), .smoothness = 0, .shrinkage = 0};
  Random random(1, 0);
  for (int k = 0; k < 10'000; ++k)
    model.pixels.values[k] = (k < 3000 ? 900 : 0) + 20 * random.Normal();
  EXPECT_NEAR(Share(MakeImageTarget(model))->calibration.width[0], 20, 1);
}

class Network : public ::testing::Test {
 protected:
  // Three agents in three dimensions, at uneven times.
  Network() {
    Random random(2, 0);
    for (int row = 0; row < kRows; ++row) {
      const int step = row / 3;
      time_.push_back(0.1 * step + 0.02 * (step % 2));
      labels_.push_back(std::array{"c", "a", "b"}[row % 3]);
      for (Point& axis : axes_)
        axis.push_back((row < 3 ? 0 : 0.8 * axis[row - 3]) + 0.3 * random.Normal());
    }
  }

  Table MakeTable() const {
    return {{"u", axes_[0], {}},
            {"time", time_, {}},
            {"agent", {}, labels_},
            {"v", axes_[1], {}},
            {"w", axes_[2], {}}};
  }
  std::string Error() const { return MakeSdeNetworkTarget(MakeTable(), {}).status().ToString(); }

  static constexpr int kRows = 45;
  Point time_;
  std::vector<absl::string_view> labels_;
  std::array<Point, 3> axes_;
};

TEST_F(Network, MatchesEnumeration) {
  const Psi psi = [&](const Point& x) {
    double sum = 0;
    for (const double value : x) sum += value * value / (2 * 4);
    for (const Point& u : axes_) {
      for (int row = 0; row + 3 < kRows; ++row) {
        const int i = row % 3;
        double drift = -0.5 * u[row];
        for (int j = 0, k = 2 * i; j < 3; ++j)
          drift += j == i ? 0 : x[k++] * (u[row - i + j] - u[row]);
        const double length = time_[row + 3] - time_[row];
        sum += std::pow(u[row + 3] - u[row] - drift * length, 2) / (2 * 0.81 * length);
      }
    }
    return sum;
  };
  const auto target = Share(MakeSdeNetworkTarget(
      MakeTable(),
      {.mean_reversion = 0.5, .noise_sd = 0.9, .inclusion_probability = 0.5, .slab_sd = 2}));
  ExpectDerivatives(*target, psi);
  const Sample sample = RunFor(target, 1e5);
  EXPECT_EQ(Disagreement(sample.summary(), EnumerateQuadratic(psi, 6, 1 / std::sqrt(8 * M_PI))),
            "");
  EXPECT_EQ(target->name(3), "x[a,b]");
  EXPECT_EQ(Cell(sample, 0, 1, 2), sample.summary().estimates[3].inclusion);
}

TEST_F(Network, RaggedTrajectoriesAreNamed) {
  time_[4] = 0.15;
  EXPECT_THAT(Error(),
              HasSubstr("agent 'a' has no position at time 0.12, which agent 'c' has in row 4"));
  time_[4] = time_[3];
  labels_.back() = "d";
  EXPECT_THAT(Error(), HasSubstr("agent 'b' has no position at time 1.4"));
}

TEST_F(Network, TimesOutOfOrderAreNamed) {
  time_[7] = 0.05;
  EXPECT_THAT(Error(), HasSubstr("agent 'a' has time 0.05 in row 8, after time 0.12 in row 5"));
}

// The log posterior of a Cholesky factor with two columns, (x₀, x₁) and (0, x₂).
double CholeskyLogDensity(const Matrix& y, double count, const Point& x) {
  double sum = count * std::log(x[0] * x[2]) -
               (std::pow(x[0] - 1, 2) + x[1] * x[1] + std::pow(x[2] - 1, 2)) / 8;
  for (int row = 0; row < y.rows; ++row) {
    sum -= (std::pow(x[0] * y(row, 0) + x[1] * y(row, 1), 2) + std::pow(x[2] * y(row, 1), 2)) / 2;
  }
  return sum;
}

const std::vector<Axis> kCholeskyAxes = {
    {0, 5, kNeverSticks}, {-4, 4, 1 / std::sqrt(8 * M_PI)}, {0, 3, kNeverSticks}};

Table TwoColumns(const Matrix& y) { return {{"a", y.column(0), {}}, {"b", y.column(1), {}}}; }

// With five rows the logarithm is far from quadratic, and the diagonal comes near zero.
TEST(PrecisionMatrix, MatchesQuadrature) {
  const Matrix y = RandomRegression(5, 2, 1).x;
  const auto log_density = [&](const Point& x) { return CholeskyLogDensity(y, 5, x); };
  const auto target = Share(MakePrecisionMatrixTarget(
      TwoColumns(y), {.inclusion_probability = 0.5, .slab_sd = 2, .standardize = false}));
  ExpectDerivatives(*target, [&](const Point& x) { return -log_density(x); });
  const Sample sample = RunFor(target, 2e5);
  EXPECT_EQ(Disagreement(sample.summary(), Integrate(kCholeskyAxes, 90, log_density)), "");

  const Exact precision = Integrate(kCholeskyAxes, 90, log_density, [](const Point& x) -> Point {
    return {x[0] * x[0], x[0] * x[1], x[1] * x[1] + x[2] * x[2]};
  });
  // These average the states between steps, which are all but independent here.
  const double error = 4.5 / std::sqrt(4 * 2e5 / sample.plan().step_length);
  EXPECT_NEAR(Cell(sample, 1, 0, 0), precision.mean[0], error * precision.sd[0]);
  EXPECT_NEAR(Cell(sample, 1, 0, 1), precision.mean[1], error * precision.sd[1]);
  EXPECT_NEAR(Cell(sample, 1, 1, 1), precision.mean[2], error * precision.sd[2]);
  EXPECT_NEAR(Cell(sample, 2, 1, 0), precision.inclusion[1], error * 0.5);
}

TEST(PrecisionMatrix, StandardisesAndReportsInTheTablesUnits) {
  const Matrix y = RandomRegression(12, 2, 2).x;
  Matrix standard = y;
  Point sd(2);
  for (int j = 0; j < 2; ++j) {
    double mean = 0;
    for (const double value : y.column(j)) mean += value / 12;
    for (const double value : y.column(j)) sd[j] += std::pow(value - mean, 2) / 11;
    sd[j] = std::sqrt(sd[j]);
    for (double& value : standard.column(j)) value = (value - mean) / sd[j];
  }
  const Exact exact = Integrate(
      kCholeskyAxes, 90, [&](const Point& x) { return CholeskyLogDensity(standard, 11, x); },
      [&](const Point& x) -> Point { return {x[0] / sd[0], x[1] / sd[1], x[2] / sd[1]}; });
  const auto target =
      Share(MakePrecisionMatrixTarget(TwoColumns(y), {.inclusion_probability = 0.5, .slab_sd = 2}));
  EXPECT_EQ(Disagreement(RunFor(target, 1e5).summary(), exact), "");
}

TEST(PrecisionMatrix, TwoEntriesInAColumnMakeAnEdge) {
  const LinearProblem data = RandomRegression(9, 2, 3);
  const auto target =
      Share(MakePrecisionMatrixTarget(ToTable(data.x, data.y), {.standardize = false}));
  Summary summary;
  summary.derived.resize(target->report.derived.size);
  target->report.derived.add(Point{1, 2, 3, 1, 0, 1}, summary.derived);
  EXPECT_EQ(target->name(4), "x[y,x2]");
  EXPECT_EQ(target->report.grids[1].value(summary, 2, 1), 6);
  EXPECT_EQ(target->report.grids[2].value(summary, 1, 2), 1);
}

TEST(PrecisionMatrix, TheDiagonalStaysPositiveWithFewerRowsThanColumns) {
  const LinearProblem data = RandomRegression(2, 4, 4);
  SamplingOptions options;
  options.clock = 2e4;
  options.recorded_events = 1'000'000;
  const auto target = Share(MakePrecisionMatrixTarget(ToTable(data.x, data.y), {}));
  int checked = 0;
  for (const Event& event : Sample(target, options, 1).chain(0).TakeSkeleton().events) {
    if (target->spikes.Sticks(event.coordinate)) continue;
    ASSERT_GT(event.position, 0);
    ++checked;
  }
  EXPECT_GT(checked, 1000);
}

}  // namespace
}  // namespace sticky::testing
