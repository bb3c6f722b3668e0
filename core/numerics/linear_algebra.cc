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

bool IsPositiveDefinite(const SparseMatrix& symmetric) {
  // A dominant diagonal settles it without a factorisation.
  bool dominant = true;
  for (int j = 0; j < symmetric.rows && dominant; ++j) {
    double margin = 0;
    for (size_t k = symmetric.starts[j]; k < symmetric.starts[j + 1]; ++k) {
      const double value = symmetric.values[k];
      margin += symmetric.indices[k] == j ? value * (1 - 1e-12) : -std::abs(value);
    }
    dominant = margin > 0;
  }
  if (dominant) return true;
  const std::vector<int> starts(symmetric.starts.begin(), symmetric.starts.end());
  const Eigen::SparseMatrix<double> matrix = Eigen::Map<const Eigen::SparseMatrix<double>>(
      symmetric.rows, symmetric.rows, starts.back(), starts.data(), symmetric.indices.data(),
      symmetric.values.data());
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
