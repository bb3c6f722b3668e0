// From a table to columns of numbers.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/models/table.h"
#include "core/models/target.h"

namespace sticky {

struct CodingOptions {
  std::optional<std::string> response = {};
  bool binary_response = false;
  std::vector<std::string> always = {};
  std::vector<std::string> ignore = {};
  bool drop_incomplete = false;
  // A constant predictor has no meaning beside an intercept, and cannot be standardised.
  bool keep_constant = false;
};

// One column of the design: a numeric column, or the indicator of one level.
struct Predictor {
  std::string name;
  const Column* column;
  absl::string_view level;
  bool always = false;
};

// Points into the table.
struct Coding {
  // Calls visit(row, value) for each stored cell of a row that is used, in order.
  template <typename Visit>
  void ForEach(const Predictor& predictor, const Visit& visit) const {
    const Column& column = *predictor.column;
    for (size_t cell = 0; cell < column.size(); ++cell) {
      const int row = new_row[column.RowOf(cell)];
      if (row < 0) continue;
      if (!column.categorical()) {
        visit(row, column.numbers[cell]);
      } else if (column.labels[cell] == predictor.level) {
        visit(row, 1.0);
      }
    }
  }
  std::vector<double> Dense(const Predictor& predictor) const;

  int rows = 0;              // The number used.
  std::vector<int> new_row;  // For each row of the table, or -1 if it is left out.
  std::vector<double> response;
  std::vector<Predictor> predictors;
  std::vector<Warning> warnings;
};

absl::StatusOr<Coding> CodeTable(const Table& table, const CodingOptions& options,
                                 const Admit& admit = AdmitAll);

struct Moments {
  double mean;
  double sd;
};

// Safe from overflow, and from the loss of digits to a huge offset.
Moments SampleMoments(std::span<const double> values);

}  // namespace sticky
