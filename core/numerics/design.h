#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/numerics/calls.h"
#include "core/numerics/matrix.h"

namespace sticky {

// The predictors of a regression. Each column is dense or sparse, whichever is quicker, or is
// packed.
class Design {
 public:
  // Genotypes: the level of each call, plus these multiples of the design's covariates.
  struct Packed {
    std::vector<uint8_t> calls;
    CallLevels levels;
    std::vector<double> loadings = {};
    // The design sets these two. The products are those of the levels with the covariates.
    CallCounts counts = {};
    std::vector<double> products = {};
  };
  struct Column {
    bool dense() const { return !sparse && !packed; }

    std::vector<double> values;
    std::vector<int> rows;  // Of the values, if sparse.
    bool sparse = false;
    std::shared_ptr<const Packed> packed = nullptr;  // If set, there are no values.
  };

  explicit Design(int rows) : rows_(rows) {}

  void AddDense(std::vector<double> values);
  void AddSparse(std::vector<int> rows, std::vector<double> values);
  void AddPacked(Packed packed);
  // Before any column is packed.
  void SetCovariates(std::vector<std::vector<double>> covariates) {
    covariates_ = std::move(covariates);
  }

  // Column j with all its rows. The design must then be used for nothing else.
  std::vector<double> Take(int j) {
    return columns_[j].dense() ? std::move(columns_[j].values) : Dense(j);
  }

  int rows() const { return rows_; }
  int columns() const { return static_cast<int>(columns_.size()); }
  const Column& column(int j) const { return columns_[j]; }
  // These two count entries, packed or not.
  size_t stored() const { return stored_; }
  size_t stored(int j) const { return columns_[j].packed ? rows_ : columns_[j].values.size(); }
  bool has_packed() const { return has_packed_; }

  // Calls visit(row, value) on each stored entry.
  template <typename Visit>
  void ForEach(int j, const Visit& visit) const {
    const Column& c = columns_[j];
    if (c.sparse) {
      for (size_t k = 0; k < c.values.size(); ++k) visit(c.rows[k], c.values[k]);
    } else {
      const std::vector<double> unpacked = c.packed ? Dense(j) : std::vector<double>();
      const std::vector<double>& values = c.packed ? unpacked : c.values;
      for (int row = 0; row < rows_; ++row) visit(row, values[row]);
    }
  }

  double Dot(int j, std::span<const double> vector) const;
  double Square(int j) const;
  // Σ weights Xⱼ².
  double WeightedSquare(int j, std::span<const double> weights) const;
  // vector += scale Xⱼ.
  void AddScaled(int j, double scale, std::span<double> vector) const;
  // X x.
  std::vector<double> Times(std::span<const double> x) const;
  // product = X' vector.
  void TransposeTimes(std::span<const double> vector, std::span<double> product) const;
  // out[k] = the product of columns j and among[k], or of every column if `among` is empty.
  void Products(int j, std::span<const int> among, std::span<double> out) const;
  // The same for several columns at once, which reads the others only once.
  Matrix Products(std::span<const int> columns, std::span<const int> among) const;
  // product = Σₖ values[k] times column members[k].
  void Combine(std::span<const int> members, std::span<const double> values,
               std::span<double> product) const;
  // Xⱼ times the weights, if there are any, with all its rows.
  std::vector<double> Dense(int j, std::span<const double> weights = {}) const;
  // X'WX over these columns, with W = I if there are no weights.
  Matrix CrossProduct(std::span<const int> members, std::span<const double> weights = {}) const;

 private:
  // vector += scale times the rows from `first` on, which is a multiple of 4.
  void AddPackedRows(const Packed& packed, double scale, size_t first,
                     std::span<double> vector) const;
  Matrix PackedCrossProduct(std::span<const int> members, std::span<const double> weights) const;

  int rows_;
  bool has_packed_ = false;
  std::vector<std::vector<double>> covariates_;
  size_t stored_ = 0;
  std::vector<Column> columns_;
};

}  // namespace sticky
