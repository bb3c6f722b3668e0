#include "core/numerics/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>
#include <vector>

#include "core/numerics/simd.h"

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

std::optional<Cholesky> Cholesky::Of(Matrix symmetric) {
  Eigen::Map<Eigen::MatrixXd> view(symmetric.values.data(), symmetric.rows, symmetric.rows);
  if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(view).info() != Eigen::Success ||
      !view.diagonal().allFinite())
    return std::nullopt;
  return Cholesky(std::move(symmetric));
}

// A slight ridge shows which columns are dependent, by their pivots, and a vast one then holds
// them.
std::optional<Cholesky> Cholesky::OfIndependent(Matrix symmetric) {
  constexpr double kRidge = 1e-11;
  constexpr double kLeastShare = 1e-7;
  for (int i = 0; i < symmetric.rows; ++i) symmetric(i, i) *= 1 + kRidge;
  std::optional<Cholesky> first = Of(symmetric);
  bool dependent = false;
  for (int i = 0; first && i < symmetric.rows; ++i) {
    if (std::pow(first->lower_(i, i), 2) > kLeastShare * symmetric(i, i)) continue;
    symmetric(i, i) /= kRidge;
    dependent = true;
  }
  return dependent ? Of(std::move(symmetric)) : std::move(first);
}

void Cholesky::Solve(std::span<double> x) const {
  for (int j = 0; j < lower_.rows; ++j)
    AddScaled(-(x[j] /= lower_(j, j)), lower_.column(j).subspan(j + 1), x.subspan(j + 1));
  Colour(x);
}

// Several columns at a time, so that each of L's is read from the cache.
void Cholesky::Whiten(Matrix& columns) const {
  constexpr int kGroup = 8;
  for (int first = 0; first < columns.columns; first += kGroup) {
    for (int j = 0; j < lower_.rows; ++j) {
      for (int c = first; c < std::min(first + kGroup, columns.columns); ++c) {
        const std::span<double> x = columns.column(c);
        AddScaled(-(x[j] /= lower_(j, j)), lower_.column(j).subspan(j + 1), x.subspan(j + 1));
      }
    }
  }
}

void Cholesky::Colour(std::span<double> noise) const {
  for (int j = lower_.rows - 1; j >= 0; --j)
    noise[j] =
        (noise[j] - Dot(lower_.column(j).subspan(j + 1), noise.subspan(j + 1))) / lower_(j, j);
}

double Cholesky::Square(std::span<const double> x) const {
  double square = 0;
  for (int j = 0; j < lower_.rows; ++j)
    square += std::pow(Dot(lower_.column(j).subspan(j), x.subspan(j)), 2);
  return square;
}

double Cholesky::LogDeterminant() const { return 2 * View(lower_).diagonal().array().log().sum(); }

// The squared lengths of the columns of L⁻¹, a block at a time, as each is zero above its diagonal.
std::vector<double> Cholesky::Variances() const {
  constexpr int kBlock = 64;
  std::vector<double> variances;
  for (int first = 0; first < lower_.rows; first += kBlock) {
    const int rest = lower_.rows - first;
    Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(rest, std::min(rest, kBlock));
    View(lower_).bottomRightCorner(rest, rest).triangularView<Eigen::Lower>().solveInPlace(inverse);
    for (int j = 0; j < inverse.cols(); ++j) variances.push_back(inverse.col(j).squaredNorm());
  }
  return variances;
}

Matrix Cholesky::Inverse() const {
  Matrix root(lower_.rows, lower_.rows);
  for (int c = 0; c < root.rows; ++c) {
    const std::span<double> x = root.column(c);
    x[c] = 1;
    for (int j = c; j < root.rows; ++j)
      AddScaled(-(x[j] /= lower_(j, j)), lower_.column(j).subspan(j + 1), x.subspan(j + 1));
  }
  Matrix inverse(root.rows, root.rows);
  for (int b = 0; b < root.rows; ++b) {
    for (int a = 0; a <= b; ++a)
      inverse(a, b) = inverse(b, a) = Dot(root.column(a).subspan(b), root.column(b).subspan(b));
  }
  return inverse;
}

void Cholesky::Scale(double factor) {
  const double root = std::sqrt(factor);
  for (double& entry : lower_.values) entry *= root;
}

bool SolveGaussian(const Matrix& precision, std::span<const double> noise,
                   std::span<double> linear) {
  const std::optional<Cholesky> cholesky = Cholesky::Of(precision);
  if (!cholesky) return false;
  std::vector<double> solution(linear.begin(), linear.end());
  cholesky->Solve(solution);
  std::vector<double> deviation(noise.begin(), noise.end());
  if (!noise.empty()) cholesky->Colour(deviation);
  AddScaled(1, deviation, solution);
  if (!std::isfinite(Dot(solution, solution))) return false;
  std::ranges::copy(solution, linear.begin());
  return true;
}

}  // namespace sticky
