// The model frame: the rows and columns that a model uses, each column with its role.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/numerics/design.h"
#include "core/tables/formula/evaluation.h"
#include "core/tables/gaps.h"
#include "core/tables/levels.h"
#include "core/tables/statement.h"
#include "core/target/target.h"

namespace sticky {

// What the model, and not the user, asks of a frame.
struct FrameOptions {
  // A constant predictor has no meaning beside an intercept, and cannot be standardised.
  bool keeps_constants = false;
  // For a table whose cells are not the observations themselves: a column that is no predictor,
  // and a column's value if it has only one.
  const Column* skipped = nullptr;
  std::function<std::optional<double>(const Column&)> constant_value = {};
  TableProblems* problems = nullptr;  // If set, it takes the details of a refusal.
};

struct FrameColumn {
  const std::string& name() const { return cells->name; }
  bool categorical() const { return cells->categorical(); }

  Statement::Part part;
  const Column* cells;  // For every row of the table.
  // For a predictor or a group. Numbers have only the variable's name, fill and alleles.
  Classes classes = {};
};

// It points into the table.
struct ModelFrame {
  static absl::StatusOr<ModelFrame> Of(const Table& source, Statement statement,
                                       const TableRequest& request, const FrameOptions& options,
                                       const Supervisor& supervisor = {});

  // The first with that role, or null.
  const FrameColumn* Find(Role role) const {
    const auto found = std::ranges::find(others, role, [](auto& each) { return each.part.role; });
    return found == others.end() ? nullptr : &*found;
  }
  std::string NameOf(Role role) const { return Find(role) != nullptr ? Find(role)->name() : ""; }

  // Calls visit(row, value) for each stored cell of a row that is used, in order. For categories,
  // the values are the indicator of `level`.
  template <typename Visit>
  void ForEach(const FrameColumn& column, int level, const Visit& visit) const {
    const Column& cells = *column.cells;
    const std::optional<double> fill = column.classes.variable.fill;
    const CallLevels counts = CountsOf(column);
    for (size_t row = 0; row < new_row.size() && !cells.calls.empty(); ++row) {
      if (new_row[row] >= 0) visit(new_row[row], counts[CallAt(cells.calls, row)]);
    }
    for (int row = 0; row < std::ssize(column.classes.of_row); ++row) {
      if (column.classes.of_row[row] == level) visit(row, 1.0);
    }
    for (size_t cell = 0; cell < cells.numbers.size(); ++cell) {
      const int row = new_row[cells.RowOf(cell)];
      const double value = cells.numbers[cell];
      if (row >= 0) visit(row, fill && !std::isfinite(value) ? *fill : value);
    }
  }
  std::vector<double> Dense(const FrameColumn& column, int level = 0) const;
  // Empty if no column has that role.
  std::vector<double> Dense(Role role) const {
    return Find(role) != nullptr ? Dense(*Find(role)) : std::vector<double>();
  }
  // A column of calls, times `scale` plus `shift`.
  Design::Packed Pack(const FrameColumn& column, double scale, double shift) const;
  // The column as categories. Numbers and codes go in ascending order, and labels in byte order
  // unless `as_declared`.
  Classes Classify(const FrameColumn& column, bool as_declared) const;
  std::optional<double> ConstantValue(const FrameColumn& column) const;
  // As CellName, of a row that is used.
  std::string NameOfCell(size_t row, const FrameColumn& column) const {
    return CellName(*table, OldRow(row), *column.cells);
  }
  size_t OldRow(size_t row) const {
    return std::ranges::find(new_row, static_cast<int>(row)) - new_row.begin();
  }
  static CallLevels CountsOf(const FrameColumn& column) {
    CallLevels counts = kAlleleCounts;
    counts[kMissingCall] = column.classes.variable.fill.value_or(counts[kMissingCall]);
    return counts;
  }

  const Table* table;
  std::unique_ptr<Evaluator> evaluator;  // It holds the columns that the table lacks.
  int rows = 0;                          // The number used.
  std::vector<int> new_row = {};         // For each row of the table, or -1 if it is left out.
  std::vector<FrameColumn> predictors = {};
  std::vector<FrameColumn> others = {};
  // By places among the predictors. Those of a variable that was left out are gone.
  std::vector<Interaction> terms = {};
  std::vector<std::string> constants = {};  // The columns that were left out as such.
  std::vector<Warning> warnings = {};
};

}  // namespace sticky
