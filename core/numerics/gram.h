#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/numerics/design.h"
#include "core/numerics/matrix.h"

namespace sticky {

// A symmetric positive semi-definite matrix G. It is stored whole, or, when that would be much
// larger than the data, as the X and the diagonal W of G = X'WX. Copies share the storage, and may
// be used on different threads.
class Gram {
 public:
  // G x for an x that changes one entry at a time, starting from zero.
  class Product {
   public:
    explicit Product(const Gram& gram);
    void Add(int i, double change);
    double At(int i) const;

   private:
    const Gram* gram_;
    std::vector<double> values_;  // G x, or W X x.
  };

  // The rows and columns of `symmetric` from `first` on.
  static Gram Whole(std::shared_ptr<const Matrix> symmetric, int first = 0);
  // X'X, in whichever form suits its shape.
  static Gram OfDesign(Design design);
  static bool IsStoredWhole(double rows, double columns) {
    return columns <= 2048 || columns <= rows;
  }
  // X'WX, with W = I if there are no weights. Columns are computed when they are needed, and the
  // latest are kept, in up to `cache_bytes`.
  static Gram OnDemand(std::shared_ptr<const Design> design, std::vector<double> weights,
                       double cache_bytes);
  // What OfDesign gives the cache.
  static double CacheBytes(double design_bytes) { return 3e7 + design_bytes / 10; }

  int size() const { return size_; }
  double Diagonal(int i) const;
  double Entry(int i, int j) const { return lazy_ ? LazyEntry(i, j) : WholeColumn(j)[i]; }
  // out = scale times column j.
  void CopyColumn(int j, double scale, std::span<double> out) const;
  // out[k] = G(rows[k], j).
  void Gather(int j, std::span<const int> rows, double* out) const;

  // x'Gx, where x has these values at these members and is zero elsewhere.
  double Square(std::span<const int> members, std::span<const double> values) const;
  // The rows and columns of these members.
  Matrix Part(std::span<const int> members) const;
  // A matrix F with F'F = Part(members), and no more rows than X.
  Matrix Root(std::span<const int> members) const;
  // X, unless it is stored whole, and then W, which is empty for I.
  const Design* design() const;
  std::span<const double> weights() const;

  // Multiplications for one entry, and for all of G x when x has `nonzeros` entries.
  double EntryCost() const { return entry_cost_; }
  double ProductCost(double nonzeros) const { return size() * (lazy_ ? EntryCost() : nonzeros); }

 private:
  class Lazy;

  std::span<const double> WholeColumn(int j) const {
    return whole_->column(first_ + j).subspan(first_);
  }
  double LazyEntry(int i, int j) const;

  // One of the two is set.
  std::shared_ptr<const Matrix> whole_;
  std::shared_ptr<Lazy> lazy_;
  int first_ = 0;
  int size_ = 0;
  double entry_cost_ = 1;
};

}  // namespace sticky
