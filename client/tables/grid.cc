#include <cmath>

#include "client/status.h"
#include "client/tables/csv.h"
#include "client/tables/decimal_mark.h"
#include "client/tables/layout.h"

namespace sticky::client {
namespace {

// Calls visit(row, cell index, numeral) for each cell, until that fails.
template <typename Visit>
absl::Status ForEachNumeral(Records records, bool may_miss, const Visit& visit) {
  for (size_t width = 0;;) {
    CLIENT_ASSIGN_OR_RETURN(more, records.NextBut('#'));
    if (!more) return absl::OkStatus();
    if (width == 0) width = records.width();
    if (records.width() != width) {
      return BadInput("line ", records.line(), " has ", records.width(),
                      " cells, but the first row has ", width);
    }
    for (size_t c = 0; c < width; ++c) {
      const std::optional<Numeral> numeral = ReadNumeral(records.cells()[c]);
      if (may_miss && (numeral ? std::isnan(numeral->value) : IsMissing(records.cells()[c]))) {
        CLIENT_RETURN_IF_ERROR(visit(records, c, Numeral{std::nan(""), 0}));
        continue;
      }
      if (!numeral || !std::isfinite(numeral->value)) {
        return BadInput("line ", records.line(), ", cell ", c + 1, ": ",
                        Excerpt(records.cells()[c]),
                        " is not a finite number; a grid holds only numbers, with no header");
      }
      CLIENT_RETURN_IF_ERROR(visit(records, c, *numeral));
    }
  }
}

}  // namespace

absl::StatusOr<v1::Matrix> ParseMatrix(std::string_view text, bool may_miss) {
  const Records records = FindRecords(text);
  v1::Matrix matrix;
  Marks marks = 0;
  CLIENT_RETURN_IF_ERROR(
      ForEachNumeral(records, may_miss, [&](const Records&, size_t c, Numeral numeral) {
        if (c == 0) matrix.set_rows(matrix.rows() + 1);
        matrix.add_values(numeral.value);
        marks |= numeral.marks;
        return absl::OkStatus();
      }));
  if (matrix.rows() == 0) return BadInput("the file is empty");
  matrix.set_columns(matrix.values_size() / matrix.rows());
  const MarkVerdict verdict = JudgeMarks(marks, marks, records.delimiter(), std::nullopt);
  if ((verdict.thousands | verdict.faulty) == 0) return matrix;
  int k = 0;
  CLIENT_RETURN_IF_ERROR(
      ForEachNumeral(records, may_miss, [&](const Records& row, size_t c, Numeral n) {
        if ((n.marks & verdict.faulty) != 0) {
          return BadInput(
              "line ", row.line(), ", cell ", c + 1, ": ", Excerpt(row.cells()[c]),
              " leaves the decimal mark in doubt; save the grid like 1234.5 with commas "
              "between cells");
        }
        matrix.set_values(k++, (n.marks & verdict.thousands) != 0 ? AsThousands(n.value) : n.value);
        return absl::OkStatus();
      }));
  return matrix;
}

}  // namespace sticky::client
