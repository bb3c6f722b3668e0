#pragma once

#include <optional>
#include <vector>

#include "core/models/regression/linear.h"

namespace sticky {

// A square table that holds Z'Z, where Z has the predictors and the response. A column called
// "(intercept)", in any case, is that of a column of ones, and so gives the means. Without it they
// are zero.
class CrossProducts {
 public:
  // Fails unless some table of so many rows has these cross-products. It must outlive the result.
  static absl::StatusOr<CrossProducts> Check(const Table& table, int64_t rows,
                                             const Supervisor& supervisor);

  // Null if there is no column of ones.
  const Column* ones() const { return ones_; }
  // If the diagonal is all ones, the table stands from now on for standardised columns.
  bool TakeAsCorrelations();
  std::optional<double> ConstantValue(const Column& column) const;

  // Also sets the way back from the sampler's scale.
  NormalEquations Equations(const ModelFrame& frame, const RegressionOptions& options,
                            Units& units) const;

 private:
  CrossProducts(const Table& table, int64_t rows);

  size_t Index(const Column& column) const { return &column - columns_.data(); }
  double Mean(const Column& a) const {
    return ones_ != nullptr ? ones_->numbers[Index(a)] / rows_ : 0;
  }
  double Product(const Column& a, const Column& b, bool centred) const;
  absl::Status CheckCells(const Table& table) const;
  absl::Status CheckRank() const;

  std::span<const Column> columns_;  // Without any row names.
  double rows_;
  const Column* ones_ = nullptr;
  double scale_ = 1;  // From a cell to its cross-product.
};

}  // namespace sticky
