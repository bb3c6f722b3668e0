#include "core/numerics/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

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
