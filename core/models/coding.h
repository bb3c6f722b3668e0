// From a table to the numbers of a regression.
#pragma once

#include <string>
#include <vector>

#include "core/models/table.h"
#include "core/models/target.h"

namespace sticky {

struct CodingOptions {
  std::string response;
  std::vector<std::string> always;
  std::vector<std::string> ignore;
  bool drop_incomplete = false;
  // A constant predictor has no meaning beside an intercept, and cannot be standardised.
  bool keep_constant = false;
};

// One column of the design: a numeric column, or the indicator of one level.
struct Predictor {
  double At(int row) const {
    if (!column->categorical()) return column->numbers[row];
    return column->labels[row] == level ? 1 : 0;
  }

  std::string name;
  const Column* column;
  absl::string_view level;
  bool always = false;
};

// Points into the table.
struct Coding {
  std::vector<int> rows;  // Those that are used.
  std::vector<double> response;
  std::vector<Predictor> predictors;
  std::vector<Warning> warnings;
};

absl::StatusOr<Coding> CodeTable(const Table& table, const CodingOptions& options);

}  // namespace sticky
