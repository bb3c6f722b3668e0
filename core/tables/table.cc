#include "core/tables/table.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "core/checks.h"
#include "core/numerics/calls.h"

namespace sticky {
namespace {

absl::Status CheckSparse(const Column& column, size_t length) {
  const std::span<const int> rows = column.rows;
  if (column.categorical() || rows.size() != column.numbers.size()) {
    return Invalid("sparse column ", Quoted(column.name), " has ", rows.size(), " rows and ",
                   column.numbers.size(), " numbers; it needs one row for each, and no labels");
  }
  if (std::ranges::adjacent_find(rows, std::greater_equal()) != rows.end() ||
      (!rows.empty() && (rows.front() < 0 || std::cmp_greater_equal(rows.back(), length)))) {
    return Invalid("the rows of sparse column ", Quoted(column.name),
                   " must ascend, from 0 to below ", length);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckLength(const Column& column, size_t rows, const std::string& other) {
  if (!column.calls.empty() && (column.calls.size() != CallBytes(rows) || column.size() > 0)) {
    return Invalid("column ", Quoted(column.name), " has ", column.calls.size(),
                   " bytes of calls; it needs ", CallBytes(rows), ", and no other cells");
  }
  if (column.sparse) return CheckSparse(column, rows);
  if (!column.rows.empty())
    return Invalid("column ", Quoted(column.name), " has rows, but is not marked as sparse");
  if (column.size() == rows) return absl::OkStatus();
  return Invalid("column ", Quoted(column.name), " has ", column.size(), " rows, but ", other,
                 " has ", rows);
}

absl::StatusOr<TableShape> CheckShape(const Table& table) {
  const auto first = std::ranges::find(table, false, &Column::sparse);
  if (first == table.end()) {
    return Invalid(table.empty() ? "the table has no columns"
                                 : "the table has only sparse columns");
  }
  TableShape shape{.rows = first->size(), .names = {}};
  const std::string other = "column " + Quoted(first->name);
  for (const Column& column : table) {
    STICKY_RETURN_IF_ERROR(CheckLength(column, shape.rows, other));
    if (!column.name.empty()) {
      shape.names.push_back(column.name);
    } else if (&column != table.data()) {
      return Invalid("column ", &column - table.data() + 1,
                     " has no name; only the first may lack one, and then holds row names");
    }
  }
  STICKY_RETURN_IF_ERROR(CheckNames("columns", shape.names));
  return shape;
}

absl::Status CheckLevels(const Column& column) {
  if (column.levels.empty()) return absl::OkStatus();
  absl::flat_hash_set<absl::string_view> labels = {""};
  absl::flat_hash_set<double> codes;
  for (const auto& [label, code] : column.levels) {
    const bool sound = column.categorical() ? !code && labels.insert(label).second
                                            : code && std::isfinite(*code) && !label.empty() &&
                                                  codes.insert(*code).second;
    if (sound) continue;
    return Invalid("column ", Quoted(column.name), " has the level ", Quoted(label),
                   "; levels need distinct labels, or for cells of numbers distinct codes");
  }
  for (const absl::string_view label : column.labels) {
    if (!labels.contains(label))
      return Invalid("column ", Quoted(column.name), " has ", Quoted(label),
                     ", which is not among its levels");
  }
  return absl::OkStatus();
}

size_t RowsOf(const Table& table) {
  size_t rows = 0;
  for (const Column& column : table) rows = std::max(rows, column.sparse ? 0 : column.size());
  return rows;
}

std::vector<double> AllCells(const Column& column, size_t rows) {
  std::vector<double> values(rows);
  for (size_t row = 0; row < rows && !column.calls.empty(); ++row)
    values[row] = kAlleleCounts[CallAt(column.calls, row)];
  for (size_t cell = 0; cell < column.size(); ++cell) {
    values[column.RowOf(cell)] =
        column.Complete(cell) ? column.numbers[cell] : std::numeric_limits<double>::quiet_NaN();
  }
  return values;
}

std::string CellName(const Table& table, size_t row, const Column& column, int64_t rows_before) {
  const bool named = table[0].name.empty() && row < table[0].labels.size();
  return absl::StrCat("row ", static_cast<size_t>(rows_before) + row + 1,
                      named ? absl::StrCat(" (", Quoted(table[0].labels[row]), ")") : "",
                      ", column ", Quoted(column.name));
}

}  // namespace sticky
