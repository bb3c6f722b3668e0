#pragma once

#include <span>
#include <utility>
#include <vector>

#include "core/numerics/matrix.h"

namespace sticky {

// The predictors of a regression. Each column is dense or sparse, whichever is quicker.
class Design {
 public:
  struct Column {
    std::vector<double> values;
    std::vector<int> rows;  // Of the values, if sparse.
    bool sparse = false;
  };

  explicit Design(int rows) : rows_(rows) {}

  void AddDense(std::vector<double> values);
  void AddSparse(std::vector<int> rows, std::vector<double> values);

  // Column j with all its rows. The design must then be used for nothing else.
  std::vector<double> Take(int j) {
    return columns_[j].sparse ? Dense(j) : std::move(columns_[j].values);
  }

  int rows() const { return rows_; }
  int columns() const { return static_cast<int>(columns_.size()); }
  const Column& column(int j) const { return columns_[j]; }
  size_t stored() const { return stored_; }

  // Calls visit(row, value) on each stored entry.
  template <typename Visit>
  void ForEach(int j, const Visit& visit) const {
    const Column& c = columns_[j];
    if (c.sparse) {
      for (size_t k = 0; k < c.values.size(); ++k) visit(c.rows[k], c.values[k]);
    } else {
      for (int row = 0; row < rows_; ++row) visit(row, c.values[row]);
    }
  }

  double Dot(int j, std::span<const double> vector) const;
  // Σ weights Xⱼ².
  double WeightedSquare(int j, std::span<const double> weights) const;
  // vector += scale Xⱼ.
  void AddScaled(int j, double scale, std::span<double> vector) const;
  // X x.
  std::vector<double> Times(std::span<const double> x) const;
  // product = X' vector.
  void TransposeTimes(std::span<const double> vector, std::span<double> product) const;
  // product = Σₖ values[k] times column members[k].
  void Combine(std::span<const int> members, std::span<const double> values,
               std::span<double> product) const;
  // Xⱼ times the weights, if there are any, with all its rows.
  std::vector<double> Dense(int j, std::span<const double> weights = {}) const;
  // X'WX over these columns, with W = I if there are no weights.
  Matrix CrossProduct(std::span<const int> members, std::span<const double> weights = {}) const;

 private:
  int rows_;
  size_t stored_ = 0;
  std::vector<Column> columns_;
};

}  // namespace sticky
