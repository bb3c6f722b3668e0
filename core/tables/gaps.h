// The problems of a table that are for the user to settle, and a remedy that keeps most of it.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/tables/table.h"

namespace sticky {

// error.proto describes the fields.
struct TableProblems {
  struct Problem {
    std::string column;
    size_t missing = 0;
    std::string looks_like = {};
  };

  std::vector<Problem> problems;
  std::vector<std::string> ignore;
  bool drop_incomplete = false;
  bool fill_missing = false;
  size_t rows = 0;
  size_t rows_kept = 0;
};

// A column with missing or non-finite cells.
struct Gaps {
  const Column* column;
  std::vector<size_t> rows;  // Ascending.
  bool predictor = true;     // If not, it cannot be filled in.
  bool needed = false;       // If so, it cannot be ignored.
};

// Nothing for a complete column.
std::vector<size_t> RowsWithGaps(const Column& column);

// Such as "37 in 'Ozone', 7 in 'Solar.R'". Here and below, the columns with the most come first.
std::string CountsByColumn(std::span<const Gaps> gaps);

// Adds the gaps to `problems`, with their remedy, and returns a sentence on both. The table has so
// many `predictors`, and its model may be unable to fill cells in.
std::string ReportGaps(const Table& table, std::span<const Gaps> gaps, size_t predictors,
                       bool can_fill, TableProblems& problems);

}  // namespace sticky
