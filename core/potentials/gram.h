#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/numerics/matrix.h"
#include "core/numerics/simd.h"

namespace sticky {

// A symmetric positive semi-definite matrix G. It is stored whole, or, when that would be much
// larger than the data, as the X of G = X'X. Copies share the storage.
class Gram {
 public:
  // G x for an x that changes one entry at a time, starting from zero.
  class Product {
   public:
    explicit Product(const Gram& gram);
    void Clear();
    void Add(int i, double change);
    double At(int i) const;

   private:
    const Gram* gram_;
    std::vector<double> values_;  // G x, or X x.
  };

  // The rows and columns of `symmetric` from `first` on.
  static Gram Whole(std::shared_ptr<const Matrix> symmetric, int first = 0);
  // X'X, in whichever form suits its shape.
  static Gram OfDesign(Matrix design);
  static bool IsStoredWhole(double rows, double columns) {
    return columns <= 2048 || columns <= rows;
  }
  // X'X, with entries computed when they are needed.
  static Gram OnDemand(Matrix design);

  int size() const { return matrix_->columns - first_; }
  double Diagonal(int i) const { return Entry(i, i); }
  double Entry(int i, int j) const { return whole_ ? Column(j)[i] : Dot(Column(i), Column(j)); }
  void CopyColumn(int j, std::span<double> out) const;
  // out[k] = G(rows[k], j).
  void Gather(int j, std::span<const int> rows, double* out) const;

  // Multiplications for one entry, and for all of G x when x has `nonzeros` entries.
  double EntryCost() const { return whole_ ? 1 : matrix_->rows; }
  double ProductCost(double nonzeros) const { return size() * (whole_ ? nonzeros : EntryCost()); }

 private:
  Gram(std::shared_ptr<const Matrix> matrix, int first, bool whole)
      : matrix_(std::move(matrix)), first_(first), whole_(whole) {}
  std::span<const double> Column(int j) const {
    return matrix_->column(first_ + j).subspan(first_);
  }

  std::shared_ptr<const Matrix> matrix_;
  int first_;
  bool whole_;
};

}  // namespace sticky
