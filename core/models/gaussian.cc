#include "core/models/gaussian.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/checks.h"
#include "core/numerics/linear_algebra.h"
#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"
#include "core/potentials/gaussian_mixture.h"
#include "core/potentials/sparse_quadratic.h"

namespace sticky {
namespace {

// Entry (i, j) is `upper`, and (j, i) is `lower`. Asymmetry at the level of rounding passes.
absl::Status CheckPair(int i, int j, double upper, double lower, double diagonal_i,
                       double diagonal_j) {
  if (!std::isfinite(upper) || !std::isfinite(lower)) {
    return Invalid("precision is not finite at row ", (std::isfinite(upper) ? j : i) + 1,
                   ", column ", (std::isfinite(upper) ? i : j) + 1);
  }
  if (std::abs(upper - lower) >
      1e-8 * std::sqrt(std::abs(diagonal_i)) * std::sqrt(std::abs(diagonal_j))) {
    return Invalid("precision is not symmetric: row ", i + 1, ", column ", j + 1, " is ", upper,
                   " but row ", j + 1, ", column ", i + 1, " is ", lower);
  }
  return absl::OkStatus();
}

absl::Status Symmetrize(Matrix& precision) {
  for (int j = 0; j < precision.rows; ++j) {
    for (int i = 0; i <= j; ++i) {
      double& upper = precision(i, j);
      double& lower = precision(j, i);
      STICKY_RETURN_IF_ERROR(CheckPair(i, j, upper, lower, precision(i, i), precision(j, j)));
      upper = lower = upper / 2 + lower / 2;
    }
  }
  return absl::OkStatus();
}

absl::Status Symmetrize(SparseMatrix& precision) {
  double absent = 0;
  const auto entry = [&](int i, int j) -> double& {
    const auto begin = precision.indices.begin();
    const auto end = begin + static_cast<std::ptrdiff_t>(precision.starts[j + 1]);
    const auto found =
        std::lower_bound(begin + static_cast<std::ptrdiff_t>(precision.starts[j]), end, i);
    return found != end && *found == i ? precision.values[found - begin] : absent;
  };
  for (int j = 0; j < precision.rows; ++j) {
    for (size_t k = precision.starts[j]; k < precision.starts[j + 1]; ++k) {
      const int i = precision.indices[k];
      double& value = precision.values[k];
      double& mirror = entry(j, i);
      STICKY_RETURN_IF_ERROR(CheckPair(i, j, value, mirror, entry(i, i), entry(j, j)));
      value = mirror = &mirror == &absent ? 0 : value / 2 + mirror / 2;
    }
  }
  return absl::OkStatus();
}

// The connected components of the precision's graph.
std::vector<std::vector<int>> IndependentSets(const Matrix& precision) {
  std::vector<std::vector<int>> sets;
  std::vector<bool> taken(precision.rows);
  for (int first = 0; first < precision.rows; ++first) {
    if (taken[first]) continue;
    taken[first] = true;
    std::vector<int>& set = sets.emplace_back(1, first);
    for (size_t next = 0; next < set.size(); ++next) {
      for (int i = 0; i < precision.rows; ++i) {
        if (taken[i] || precision(i, set[next]) == 0) continue;
        taken[i] = true;
        set.push_back(i);
      }
    }
    std::ranges::sort(set);
  }
  return sets;
}

absl::StatusOr<std::unique_ptr<Potential>> MakeDense(Matrix precision, std::vector<double> linear,
                                                     const Units& units) {
  STICKY_RETURN_IF_ERROR(Symmetrize(precision));
  for (int j = 0; j < std::ssize(units.offsets); ++j)
    linear[j] -= Dot(precision.column(j), units.offsets);
  std::vector<QuadraticBlock> blocks;
  for (std::vector<int>& set : IndependentSets(precision)) {
    const int size = static_cast<int>(set.size());
    auto part = std::make_shared<Matrix>(size, size);
    std::vector<double> part_linear(size);
    for (int j = 0; j < size; ++j) {
      for (int i = 0; i < size; ++i) (*part)(i, j) = precision(set[i], set[j]);
      part_linear[j] = linear[set[j]];
    }
    if (!IsPositiveDefinite(*part)) {
      return Invalid("precision is not positive definite, in the block that starts at row ",
                     set[0] + 1);
    }
    blocks.push_back({.coordinates = std::move(set),
                      .gram = Gram::Whole(std::move(part)),
                      .linear = std::move(part_linear),
                      .ridge = std::vector<double>(size)});
  }
  return std::make_unique<DenseQuadratic>(std::move(blocks), 1.0);
}

absl::Status CheckSize(absl::string_view field, size_t size, int dimension) {
  if (std::cmp_equal(size, dimension)) return absl::OkStatus();
  return Invalid(field, " has ", size, " entries, but the model has ", dimension, " coordinates");
}

absl::Status CheckEntries(const SparseEntries& entries) {
  const size_t count = entries.values.size();
  if (entries.rows.size() != count || entries.columns.size() != count) {
    return Invalid("sparse_precision has ", entries.rows.size(), " rows, ", entries.columns.size(),
                   " columns and ", count, " values; each entry needs one of each");
  }
  if (entries.size < 1 || std::cmp_less(count, entries.size)) {
    return Invalid("sparse_precision has size ", entries.size, " and ", count,
                   " entries; it needs a positive size, and the whole diagonal");
  }
  for (size_t k = 0; k < count; ++k) {
    const auto [least, most] = std::minmax(entries.rows[k], entries.columns[k]);
    if (least < 0 || most >= entries.size) {
      return Invalid("sparse_precision: entry ", k, " is at (", entries.rows[k], ", ",
                     entries.columns[k], "); each must be from 0 to ", entries.size - 1);
    }
  }
  return absl::OkStatus();
}

// The target without its potential. It also gives the linear term its full length.
absl::StatusOr<Target> MakeRest(int dimension, GaussianModel& model) {
  if (model.linear.empty()) model.linear.resize(dimension);
  if (model.kappa.size() == 1) model.kappa.resize(dimension, double{model.kappa[0]});
  STICKY_RETURN_IF_ERROR(CheckSize("linear", model.linear.size(), dimension));
  STICKY_RETURN_IF_ERROR(CheckSize("kappa", model.kappa.size(), dimension));
  STICKY_RETURN_IF_ERROR(CheckFinite("linear", model.linear));
  for (int i = 0; i < dimension; ++i) {
    if (!(model.kappa[i] > 0)) {
      return Invalid("kappa[", i, "] is ", model.kappa[i],
                     "; it must be positive, or Infinity to never stick");
    }
  }

  Target target;
  if (model.names.empty()) {
    target.report.name = [](int i) { return absl::StrCat("x", i + 1); };
  } else {
    STICKY_RETURN_IF_ERROR(CheckSize("names", model.names.size(), dimension));
    STICKY_RETURN_IF_ERROR(CheckNames("names", model.names));
    target.report.name = [names = std::move(model.names)](int i) { return names[i]; };
  }
  target.spikes.kappa = std::move(model.kappa);
  // The samplers work about the atoms' locations.
  std::vector<double>& locations = target.report.units.offsets = std::move(model.atoms.locations);
  if (locations.size() == 1) locations.resize(dimension, double{locations[0]});
  if (!locations.empty())
    STICKY_RETURN_IF_ERROR(CheckSize("atoms.locations", locations.size(), dimension));
  STICKY_RETURN_IF_ERROR(CheckFinite("atoms.locations", locations));
  STICKY_RETURN_IF_ERROR(CheckNotNegative("atoms.spacing", model.atoms.spacing));
  target.spikes.atoms = AtomGrid(model.atoms.spacing);
  return target;
}

}  // namespace

absl::StatusOr<Target> MakeGaussianTarget(GaussianModel model, const Supervisor& supervisor) {
  const int dimension = model.precision.rows;
  if (dimension < 1 || model.precision.columns != dimension) {
    return Invalid("precision is ", dimension, " by ", model.precision.columns,
                   "; it must be square and not empty");
  }
  const double bytes = 8.0 * dimension * dimension;
  STICKY_RETURN_IF_ERROR(
      supervisor.admit({static_cast<double>(dimension), bytes + 400.0 * dimension, 2 * bytes}));
  STICKY_ASSIGN_OR_RETURN(target, MakeRest(dimension, model));
  STICKY_ASSIGN_OR_RETURN(potential,
                          MakeDense(std::move(model.precision), model.linear, target.report.units));
  target.potential = std::move(potential);
  return Calibrate(std::move(target), supervisor);
}

absl::StatusOr<Target> MakeGaussianTarget(const SparseEntries& precision, GaussianModel model,
                                          const Supervisor& supervisor) {
  STICKY_RETURN_IF_ERROR(CheckEntries(precision));
  const auto entries = static_cast<double>(precision.values.size());
  Footprint footprint{static_cast<double>(precision.size), 12 * entries + 100.0 * precision.size,
                      60 * entries};
  STICKY_RETURN_IF_ERROR(supervisor.admit(footprint));
  STICKY_ASSIGN_OR_RETURN(target, MakeRest(precision.size, model));
  SparseMatrix matrix =
      FromEntries(precision.size, precision.rows, precision.columns, precision.values);
  STICKY_RETURN_IF_ERROR(Symmetrize(matrix));
  if (!HasDominantDiagonal(matrix)) {
    const std::optional<double> fill = CholeskyEntries(matrix);
    if (!fill) {
      return absl::ResourceExhaustedError(
          "precision is too costly to factorise, so it cannot be shown to be positive definite; "
          "one "
          "with a dominant diagonal needs no such test");
    }
    footprint.passing_bytes += 12 * *fill;
    STICKY_RETURN_IF_ERROR(supervisor.admit(footprint));
    if (!IsPositiveDefinite(matrix)) return Invalid("precision is not positive definite");
  }
  for (int j = 0; j < std::ssize(target.report.units.offsets); ++j) {
    for (size_t k = matrix.starts[j]; k < matrix.starts[j + 1]; ++k) {
      model.linear[j] -= matrix.values[k] * target.report.units.offsets[matrix.indices[k]];
    }
  }
  target.potential = std::make_unique<SparseQuadratic>(std::move(matrix), std::move(model.linear));
  return Calibrate(std::move(target), supervisor);
}

absl::StatusOr<Target> MakeMixtureTarget(const Matrix& means, std::vector<double> weights,
                                         GaussianModel model, const Supervisor& supervisor) {
  const int dimension = means.columns;
  const double bytes = 8.0 * dimension * (dimension + 2.0 * means.rows);
  STICKY_RETURN_IF_ERROR(
      supervisor.admit({static_cast<double>(dimension), bytes + 400.0 * dimension, bytes}));
  STICKY_RETURN_IF_ERROR(CheckFinite("means", means.values));
  if (weights.empty()) weights.assign(means.rows, 1.0);
  if (std::ssize(weights) != means.rows) {
    return Invalid("weights has ", weights.size(), " entries, but means has ", means.rows, " rows");
  }
  for (const double weight : weights) STICKY_RETURN_IF_ERROR(CheckPositive("a weight", weight));
  Matrix& precision = model.precision;
  if (precision.values.empty()) {
    precision = Matrix(dimension, dimension);
    for (int i = 0; i < dimension; ++i) precision(i, i) = 1;
  }
  if (precision.rows != dimension || precision.columns != dimension) {
    return Invalid("precision is ", precision.rows, " by ", precision.columns, ", but means has ",
                   dimension, " columns");
  }
  STICKY_RETURN_IF_ERROR(Symmetrize(precision));
  if (!IsPositiveDefinite(precision)) return Invalid("precision is not positive definite");
  STICKY_ASSIGN_OR_RETURN(target, MakeRest(dimension, model));
  Matrix centres(dimension, means.rows);
  for (int k = 0; k < means.rows; ++k) {
    for (int i = 0; i < dimension; ++i) centres(i, k) = means(k, i) - target.report.units.Offset(i);
  }
  target.potential =
      std::make_unique<GaussianMixture>(std::move(precision), std::move(centres), weights);
  return Calibrate(std::move(target), supervisor);
}

}  // namespace sticky
