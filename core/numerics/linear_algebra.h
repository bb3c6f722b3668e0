// The factorisations and products that Eigen provides. Only this file's source includes Eigen,
// which keeps the rest quick to compile.
#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/numerics/matrix.h"

namespace sticky {

// X'X.
Matrix CrossProduct(const Matrix& x);

// X'Y.
Matrix CrossProduct(const Matrix& x, const Matrix& y);

// Adds up repeated entries. Every index must be in range.
SparseMatrix FromEntries(int size, std::span<const int> rows, std::span<const int> columns,
                         std::span<const double> values);

bool IsPositiveDefinite(const Matrix& symmetric);
// If so it is positive definite, with no need to factorise it.
bool HasDominantDiagonal(const SparseMatrix& symmetric);
// The size of the factor that the next function makes, or nothing if that would take minutes.
std::optional<double> CholeskyEntries(const SparseMatrix& symmetric);
bool IsPositiveDefinite(const SparseMatrix& symmetric);

// A positive definite precision matrix A, as LL'.
class Cholesky {
 public:
  // Nothing unless it is positive definite.
  static std::optional<Cholesky> Of(Matrix symmetric);
  // For a semi-definite matrix. A column that is a sum of earlier ones is held at zero.
  static std::optional<Cholesky> OfIndependent(Matrix symmetric);

  // x = A⁻¹x.
  void Solve(std::span<double> x) const;
  // x = L⁻¹x, for each column.
  void Whiten(Matrix& columns) const;
  // Turns standard normal noise into a draw of N(0, A⁻¹).
  void Colour(std::span<double> noise) const;
  // x'Ax.
  double Square(std::span<const double> x) const;
  double LogDeterminant() const;
  // The diagonal of A⁻¹.
  std::vector<double> Variances() const;
  Matrix Inverse() const;
  // A = factor A.
  void Scale(double factor);

 private:
  explicit Cholesky(Matrix lower) : lower_(std::move(lower)) {}

  Matrix lower_;  // What is above the diagonal means nothing.
};

// Replaces `linear` by precision⁻¹ linear + precision^(-1/2) noise: a draw from that Gaussian if
// `noise` is standard normal, and its mean if `noise` is empty. Returns false, and changes nothing,
// if `precision` is not positive definite.
bool SolveGaussian(const Matrix& precision, std::span<const double> noise,
                   std::span<double> linear);

}  // namespace sticky
