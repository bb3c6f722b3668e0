#include "core/models/precision_matrix.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/checks.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/statistics.h"
#include "core/potentials/dense_quadratic.h"
#include "core/tables/frame.h"

namespace sticky {
namespace {

// Numbers the lower triangle of a matrix, column after column.
struct Triangle {
  int size() const { return Start(side); }
  int Start(int j) const { return static_cast<int>(int64_t{j} * (2 * side - j + 1) / 2); }
  int Index(int i, int j) const { return Start(std::min(i, j)) + std::abs(i - j); }
  int ColumnOf(int index) const {
    int low = 0;
    for (int high = side; high - low > 1;) {
      const int middle = (low + high) / 2;
      (Start(middle) <= index ? low : high) = middle;
    }
    return low;
  }

  int side;
};

// Adds the triangle of XX' to the first half of `sums`, and whether it is not zero to the second.
void AddPrecision(Triangle triangle, std::span<const double> x, std::span<double> sums) {
  std::vector<double> precision(triangle.size());
  std::vector<int> rows;
  for (int j = 0; j < triangle.side; ++j) {
    const double* column = x.data() + (triangle.Start(j) - j);
    rows.clear();
    for (int i = j; i < triangle.side; ++i) {
      if (column[i] == 0) continue;
      rows.push_back(i);
      for (const int k : rows) precision[triangle.Index(i, k)] += column[i] * column[k];
    }
  }
  for (size_t k = 0; k < precision.size(); ++k) {
    sums[k] += precision[k];
    sums[precision.size() + k] += precision[k] != 0 ? 1 : 0;
  }
}

// Two neighbours of an earlier column have an edge in every draw, even if its mean is about zero.
std::optional<Warning> FindEdgesFromOrder(Triangle triangle, const std::vector<std::string>& names,
                                          double rows, const Summary& summary) {
  constexpr double kSure = 0.9;
  constexpr double kLeastScore = 2.5;  // In standard errors of a partial correlation.
  const auto mean = [&](int i, int j) { return summary.derived[triangle.Index(i, j)]; };
  std::vector<std::string> pairs;
  for (int j = 0; j < triangle.side; ++j) {
    for (int i = j + 1; i < triangle.side; ++i) {
      if (summary.derived[triangle.size() + triangle.Index(i, j)] > kSure &&
          rows * mean(i, j) * mean(i, j) < kLeastScore * kLeastScore * mean(i, i) * mean(j, j))
        pairs.push_back(absl::StrCat(names[j], " - ", names[i]));
    }
  }
  if (pairs.empty()) return std::nullopt;
  return ListingWarning(
      Warning::Code::kEdgesFromOrder,
      "two neighbours of an earlier column always have an edge, so put the columns with the most "
      "edges last; these edges have next to no partial correlation, and may be false: ",
      std::move(pairs));
}

void SetReports(Triangle triangle, const std::vector<std::string>& names,
                const std::vector<double>& scales, Target& target) {
  const int p = triangle.side;
  for (int j = 0; j < p; ++j) {
    target.report.units.scales.insert(target.report.units.scales.end(), scales.begin() + j,
                                      scales.end());
  }
  target.report.name = [triangle, names](int k) {
    const int j = triangle.ColumnOf(k);
    return absl::StrCat("x[", names[j + k - triangle.Start(j)], ",", names[j], "]");
  };
  target.report.derived = {
      .size = size_t{2} * triangle.size(),
      .add = [triangle](auto x, auto sums) { AddPrecision(triangle, x, sums); },
      // So an error is on the scale of a partial correlation.
      .unit =
          [triangle](std::span<const double> means, size_t place) {
            const auto k = static_cast<int>(place);
            if (k >= triangle.size()) return 0.0;
            const int j = triangle.ColumnOf(k);
            return std::sqrt(means[triangle.Start(j)]) *
                   std::sqrt(means[triangle.Start(j + k - triangle.Start(j))]);
          }};
  const auto precision = [&](std::vector<double> Summary::* values) {
    return [triangle, scales, values](const Summary& s, int i, int j) {
      return (s.*values)[triangle.Index(i, j)] * (scales[i] * scales[j]);
    };
  };
  const auto edges = [&](std::vector<double> Summary::* values) {
    return [triangle, values](const Summary& s, int i, int j) {
      return i == j ? 0 : (s.*values)[triangle.size() + triangle.Index(i, j)];
    };
  };
  target.report.grids = {{"inclusion", p, p, names,
                          [triangle](const Summary& s, int i, int j) {
                            return i < j ? 0 : s.estimates[triangle.Index(i, j)].inclusion;
                          }},
                         {"precision", p, p, names, precision(&Summary::derived)},
                         {"edges", p, p, names, edges(&Summary::derived)},
                         {"precision_mcse", p, p, names, precision(&Summary::derived_mcse), true},
                         {"edges_mcse", p, p, names, edges(&Summary::derived_mcse), true}};
}

}  // namespace

absl::StatusOr<Target> MakePrecisionMatrixTarget(const Table& table,
                                                 const PrecisionMatrixOptions& options,
                                                 const Supervisor& supervisor) {
  const double probability = options.inclusion_probability.value_or(0.2);
  const double slab_sd = options.slab_sd.value_or(std::sqrt(10.0));
  STICKY_RETURN_IF_ERROR(CheckProbability("inclusion_probability", probability));
  STICKY_RETURN_IF_ERROR(CheckPositive("slab_sd", slab_sd));
  const TableRequest request{
      .ignore = options.ignore, .strict = true, .drop_incomplete = options.drop_incomplete};
  STICKY_ASSIGN_OR_RETURN(statement, Statement::Of(table, request));
  STICKY_ASSIGN_OR_RETURN(frame,
                          ModelFrame::Of(table, std::move(statement), request, {}, supervisor));
  std::vector<std::string> names;
  for (const FrameColumn& variable : frame.predictors) {
    if (variable.categorical()) {
      return Invalid("observations: column ", Quoted(variable.name()),
                     " is not numeric; list it in ignore");
    }
    names.push_back(variable.name());
  }
  const auto side = static_cast<double>(names.size());
  STICKY_RETURN_IF_ERROR(
      supervisor.admit({side * (side + 1) / 2, 50 * side * side, 8 * side * frame.rows}));
  const Triangle triangle{static_cast<int>(names.size())};
  Matrix data(frame.rows, triangle.side);
  std::vector<double> scales(triangle.side);
  for (int j = 0; j < triangle.side; ++j) {
    const std::vector<double> values = frame.Dense(frame.predictors[j]);
    const Moments moments = options.standardize ? SampleMoments(values) : Moments{0, 1};
    scales[j] = 1 / moments.sd;
    for (int i = 0; i < data.rows; ++i) data(i, j) = (values[i] - moments.mean) * scales[j];
  }

  Target target;
  target.report.observations = frame.rows;
  target.report.warnings = frame.warnings;
  target.spikes.kappa.assign(triangle.size(),
                             NormalSlabKappa(slab_sd, probability / (1 - probability)));
  const auto scatter = std::make_shared<const Matrix>(CrossProduct(data));
  const double ridge = 1 / (slab_sd * slab_sd);
  std::vector<QuadraticBlock> blocks;
  for (int j = 0; j < triangle.side; ++j) {
    const int size = triangle.side - j;
    // Centring, under a flat prior on the mean, uses up one observation.
    QuadraticBlock& block = blocks.emplace_back(
        QuadraticBlock{.coordinates = std::vector<int>(size),
                       .gram = Gram::Whole(scatter, j),
                       .linear = std::vector<double>(size),
                       .ridge = std::vector<double>(size, ridge),
                       .barrier = data.rows - (options.standardize ? 1.0 : 0.0)});
    std::iota(block.coordinates.begin(), block.coordinates.end(), triangle.Start(j));
    block.linear[0] = ridge;
    target.spikes.kappa[triangle.Start(j)] = kNeverSticks;
  }
  target.potential = std::make_unique<DenseQuadratic>(std::move(blocks), 1.0);
  SetReports(triangle, names, scales, target);
  target.report.check = [triangle, names, rows = frame.rows](const Summary& summary) {
    return FindEdgesFromOrder(triangle, names, rows, summary);
  };
  return Calibrate(std::move(target), supervisor);
}

}  // namespace sticky
