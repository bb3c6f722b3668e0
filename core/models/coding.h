// From a table to columns of numbers.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/models/gaps.h"
#include "core/models/table.h"
#include "core/numerics/design.h"
#include "core/numerics/statistics.h"
#include "core/target/target.h"

namespace sticky {

// A column may be named in another letter case, as in MatchName.
struct CodingOptions {
  std::optional<std::string> response = {};
  std::string event = {};  // The value of the response that counts as 1, or empty for the default.
  bool binary_response = false;
  bool count_response = false;
  bool uncoded_response = false;  // Whether the caller codes it, and reads any event.
  // Columns that go with the response, or empty.
  std::string offset = {};
  std::string trials = {};
  std::string weights = {};
  std::vector<std::string> companions = {};  // More of them, for the caller to code.
  std::vector<std::string> always = {};
  std::vector<std::string> ignore = {};
  // Predictors, whatever they look like. Those in `mentioned` need not be columns at all.
  std::vector<std::string> keep = {};
  std::vector<std::string> mentioned = {};
  bool strict = true;  // Whether identifiers and the like are refused, and not left out.
  bool drop_incomplete = false;
  bool fill_missing = false;
  TableProblems* problems = nullptr;  // If set, it takes the details of a refusal.
  // A constant predictor has no meaning beside an intercept, and cannot be standardised.
  bool keep_constant = false;
  // For a table whose cells are not the observations themselves: a column's value, if it has only
  // one.
  std::function<std::optional<double>(const Column&)> constant_value = {};
};

// One column of the design: a numeric column, or the indicator of one level.
struct Predictor {
  // If the column has calls.
  CallLevels Counts() const {
    CallLevels counts = kAlleleCounts;
    counts[kMissingCall] = fill.value_or(counts[kMissingCall]);
    return counts;
  }

  std::string name;
  const Column* column;
  absl::string_view level;          // Empty for the indicator of missing cells.
  absl::string_view baseline = {};  // The level that has no indicator.
  std::optional<double> fill = {};  // For the missing cells of a numeric column.
};

inline std::string IndicatorName(absl::string_view column, absl::string_view level) {
  return absl::StrCat(column, "=", level.empty() ? "(missing)" : level);
}

// Its message is `start`, and then the first of the names.
Warning ListingWarning(Warning::Code code, const std::string& start,
                       std::vector<std::string> names);

// Points into the table.
struct Coding {
  // Calls visit(row, value) for each stored cell of a row that is used, in order.
  template <typename Visit>
  void ForEach(const Predictor& predictor, const Visit& visit) const {
    const Column& column = *predictor.column;
    const CallLevels counts = predictor.Counts();
    for (size_t row = 0; row < new_row.size() && !column.calls.empty(); ++row) {
      if (new_row[row] >= 0) visit(new_row[row], counts[CallAt(column.calls, row)]);
    }
    for (size_t cell = 0; cell < column.size(); ++cell) {
      const int row = new_row[column.RowOf(cell)];
      if (row < 0) continue;
      if (!column.categorical()) {
        const double value = column.numbers[cell];
        visit(row, predictor.fill && !std::isfinite(value) ? *predictor.fill : value);
      } else if (column.labels[cell] == predictor.level) {
        visit(row, 1.0);
      }
    }
  }
  std::vector<double> Dense(const Predictor& predictor) const;
  std::vector<double> Dense(const Column& numeric) const {
    return Dense({.name = {}, .column = &numeric, .level = {}});
  }
  // A column of calls, times `scale` plus `shift`.
  Design::Packed Pack(const Predictor& predictor, double scale, double shift) const;
  // The table's row for one that is used.
  size_t OldRow(size_t row) const {
    return std::ranges::find(new_row, static_cast<int>(row)) - new_row.begin();
  }
  // Whether its numbers are just those of the rows that are used.
  bool IsWhole(const Column& column) const {
    return !column.sparse && std::ssize(column.numbers) == rows;
  }

  int rows = 0;              // The number used.
  std::vector<int> new_row;  // For each row of the table, or -1 if it is left out.
  // As the table spells them.
  std::string response_name;
  std::string offset_name;
  std::string trials_name;
  std::string event;      // The value that counts as 1, if the response is binary or text.
  std::string outcome;    // The response's name, with the event unless that is the default number.
  bool labelled = false;  // Whether the response is text.
  std::vector<double> response;
  std::vector<double> offset;
  std::vector<double> trials;
  std::vector<double> weights;  // Positive.
  std::vector<Predictor> predictors;
  std::vector<std::string> constants;  // The columns that were left out as such.
  std::vector<Warning> warnings;
};

absl::StatusOr<Coding> CodeTable(const Table& table, const CodingOptions& options,
                                 const Admit& admit = AdmitAll);

}  // namespace sticky
