// From rows that a fit has not seen to the values that its coefficients multiply.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/models/formula/frame.h"
#include "core/models/regression/prediction.h"

namespace sticky {

// Adds to the frame the columns that the formula works out, and then the table's own.
absl::Status Derive(const Formula& formula, Frame& frame, const Table& table);

// Reads the new rows, one at a time and in order.
class RowReader {
 public:
  RowReader(const Table& table, const PredictionOptions& options);

  bool Has(const std::string& name) const { return !name.empty() && by_name_.contains(name); }
  // Each later row gives `variable.coefficients()` more values.
  absl::Status Need(const Variable& variable);
  // False for a row that is incomplete, if that is allowed.
  absl::StatusOr<bool> Read(size_t row, std::vector<double>& values);
  // For each of so many rows, the place of its group among the levels, or -1 for a new one.
  std::vector<int> Groups(const Variable& group, size_t rows) const;

 private:
  struct Source {
    const Column* column;
    int coefficients;
    std::optional<double> fill;
    absl::flat_hash_map<absl::string_view, int> levels = {};
    size_t next = 0;
  };

  // Codes a missing cell as the fit did, if it did.
  static bool Fill(const Source& source, std::span<double> values);
  std::string Cell(size_t row, const Column& column) const {
    return CellName(table_, row, column, options_.first_row);
  }

  const Table& table_;
  const PredictionOptions& options_;
  absl::flat_hash_map<absl::string_view, const Column*> by_name_;
  std::vector<Source> sources_;
};

// From the variables' values to those that the coefficients multiply.
class Products {
 public:
  explicit Products(const Formula& formula);

  // With any intercept.
  int values() const { return starts_.back(); }
  int coefficients() const {
    return formula_.products.empty() ? values()
                                     : first_ + static_cast<int>(formula_.products.size());
  }

  absl::Status Check() const;
  std::span<const double> Of(std::span<const double> x);

 private:
  const Formula& formula_;
  const int first_;
  std::vector<int> starts_;
  std::vector<double> products_;
};

}  // namespace sticky
