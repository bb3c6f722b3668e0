// From rows that a fit has not seen to the values that its coefficients multiply.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/models/regression/prediction.h"
#include "core/tables/formula/evaluation.h"

namespace sticky {

struct NewRow {
  std::span<const double> x;  // Until the next row is read.
  double offset = 0;
  double trials = 0;  // 0 if unknown.
  double weight = 1;  // Over the mean of the fitted ones. NaN if it is missing.
  int group = -1;     // -1 for a new one.
};

class NewRows {
 public:
  // All three must outlive it.
  NewRows(const Formula& formula, const Table& table, const PredictionOptions& options);
  // It comes first, and checks the formula, which may come from a user.
  absl::Status Open();

  int coefficients() const { return static_cast<int>(products_.size()); }
  bool has_groups() const { return !groups_.empty(); }
  bool has_weights() const { return weights_.cells != nullptr; }
  const std::vector<Warning>& warnings() const { return warnings_; }

  // Nothing for a row that is incomplete, if that is allowed.
  absl::StatusOr<std::optional<NewRow>> Read(size_t row);

 private:
  // The cells of one variable.
  struct Source {
    double At(size_t row) const;
    // Whether the cell is there, but is none of the fit's levels.
    bool IsUnseen(size_t row) const;

    const Column* cells = nullptr;
    std::vector<int> levels = {};  // For each row, if the variable has any.
  };

  absl::Status ListProducts();
  // Null if the rows lack it.
  const Column* Find(const std::string& name) const;
  // It warns of the first label that the fit never saw, with any `outcome` for such rows.
  absl::StatusOr<Source> Need(const Variable& variable, const char* outcome = nullptr);
  absl::Status Recode(const Variable& input, bool warns);
  absl::Status FindGroups();
  // The row's number, or the place of its level. NaN if it has none, and that is allowed.
  absl::StatusOr<double> Value(const Source& source, std::optional<double> fill, size_t row) const;
  std::string Unseen(const Source& source, size_t row) const;
  std::string Cell(size_t row, const Column& column) const {
    return CellName(table_, row, column, options_.first_row);
  }

  const Formula& formula_;
  const Table& table_;
  const PredictionOptions& options_;
  Evaluator evaluator_;
  absl::flat_hash_map<std::string, const Column*> derived_;
  std::vector<Product> products_;  // For each coefficient. The intercept's is empty.
  std::vector<Source> sources_;
  Source offset_;
  Source trials_;
  Source weights_;
  std::vector<int> groups_;
  std::vector<double> values_;
  std::vector<double> x_;
  std::vector<Warning> warnings_;
};

}  // namespace sticky
