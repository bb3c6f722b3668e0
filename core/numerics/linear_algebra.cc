#include "core/numerics/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/SparseCholesky>
#include <cmath>
#include <vector>

namespace sticky {
namespace {

Eigen::Map<const Eigen::MatrixXd> View(const Matrix& m) {
  return {m.values.data(), m.rows, m.columns};
}

Eigen::SparseMatrix<double> ToEigen(const SparseMatrix& square) {
  const std::vector<int> starts(square.starts.begin(), square.starts.end());
  return Eigen::Map<const Eigen::SparseMatrix<double>>(square.rows, square.rows, starts.back(),
                                                       starts.data(), square.indices.data(),
                                                       square.values.data());
}

}  // namespace

Matrix CrossProduct(const Matrix& x) {
  Matrix product(x.columns, x.columns);
  Eigen::Map<Eigen::MatrixXd> view(product.values.data(), x.columns, x.columns);
  view.selfadjointView<Eigen::Lower>().rankUpdate(View(x).transpose());
  for (int j = 0; j < x.columns; ++j) {
    for (int i = 0; i < j; ++i) product(i, j) = product(j, i);
  }
  return product;
}

Matrix CrossProduct(const Matrix& x, const Matrix& y) {
  Matrix product(x.columns, y.columns);
  Eigen::Map<Eigen::MatrixXd>(product.values.data(), x.columns, y.columns).noalias() =
      View(x).transpose() * View(y);
  return product;
}

SparseMatrix FromEntries(int size, std::span<const int> rows, std::span<const int> columns,
                         std::span<const double> values) {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(values.size());
  for (size_t k = 0; k < values.size(); ++k) entries.emplace_back(rows[k], columns[k], values[k]);
  Eigen::SparseMatrix<double> sum(size, size);
  sum.setFromTriplets(entries.begin(), entries.end());
  return {.rows = size,
          .starts = {sum.outerIndexPtr(), sum.outerIndexPtr() + size + 1},
          .indices = {sum.innerIndexPtr(), sum.innerIndexPtr() + sum.nonZeros()},
          .values = {sum.valuePtr(), sum.valuePtr() + sum.nonZeros()}};
}

bool HasDominantDiagonal(const SparseMatrix& symmetric) {
  bool dominant = true;
  for (int j = 0; j < symmetric.rows && dominant; ++j) {
    double margin = 0;
    for (size_t k = symmetric.starts[j]; k < symmetric.starts[j + 1]; ++k) {
      const double value = symmetric.values[k];
      margin += symmetric.indices[k] == j ? value * (1 - 1e-12) : -std::abs(value);
    }
    dominant = margin > 0;
  }
  return dominant;
}

std::optional<double> CholeskyEntries(const SparseMatrix& symmetric) {
  constexpr double kMostEntries = 5e8;
  constexpr double kMostWork = 1e11;
  // The ordering that SimplicialLDLT will choose.
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(ToEigen(symmetric), order);
  const Eigen::PermutationMatrix<Eigen::Dynamic> place = order.inverse();
  // Row k of the factor holds every node on the elimination tree's paths from its entries up to k.
  std::vector<int> parent(symmetric.rows, -1);
  std::vector<int> seen(symmetric.rows, -1);
  std::vector<int> below(symmetric.rows);
  double entries = 0;
  double work = 0;
  for (int k = 0; k < symmetric.rows; ++k) {
    const int column = order.indices()[k];
    for (size_t at = symmetric.starts[column]; at < symmetric.starts[column + 1]; ++at) {
      for (int i = place.indices()[symmetric.indices[at]]; i < k && seen[i] != k; i = parent[i]) {
        if (parent[i] < 0) parent[i] = k;
        seen[i] = k;
        work += ++below[i];
        ++entries;
      }
    }
    if (entries > kMostEntries || work > kMostWork) return std::nullopt;
  }
  return entries;
}

bool IsPositiveDefinite(const SparseMatrix& symmetric) {
  const Eigen::SparseMatrix<double> matrix = ToEigen(symmetric);
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky(matrix);
  if (cholesky.info() != Eigen::Success) return false;
  const Eigen::VectorXd diagonal = cholesky.permutationP() * Eigen::VectorXd(matrix.diagonal());
  return (cholesky.vectorD().array() > 1e-12 * diagonal.array().abs()).all();
}

bool IsPositiveDefinite(const Matrix& symmetric) {
  const Eigen::LLT<Eigen::MatrixXd> cholesky(View(symmetric));
  if (cholesky.info() != Eigen::Success) return false;
  // Rounding leaves a singular matrix with pivots near zero, of either sign.
  const Eigen::ArrayXd pivots = cholesky.matrixLLT().diagonal().array().square();
  return (pivots > 1e-14 * View(symmetric).diagonal().array()).all();
}

bool SolveGaussian(const Matrix& precision, std::span<const double> noise,
                   std::span<double> linear) {
  const Eigen::LLT<Eigen::MatrixXd> cholesky(View(precision));
  if (cholesky.info() != Eigen::Success) return false;
  Eigen::Map<Eigen::VectorXd> result(linear.data(), precision.rows);
  Eigen::VectorXd half = cholesky.matrixL().solve(result);
  if (!noise.empty()) half += Eigen::Map<const Eigen::VectorXd>(noise.data(), precision.rows);
  const Eigen::VectorXd solution = cholesky.matrixU().solve(half);
  if (!solution.allFinite()) return false;
  result = solution;
  return true;
}

}  // namespace sticky
