#include "client/tables/matrix_market.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "client/status.h"
#include "client/tables/number_columns.h"
#include "client/tables/records.h"

namespace sticky::client {
namespace {

// A file may declare this many rows or columns, and one more for each of its bytes.
constexpr size_t kFreeSide = 100'000;
constexpr size_t kFreeCells = size_t{1} << 24;

struct Entry {
  int row;
  int column;
  double value;
};

struct Contents {
  bool sparse = false;
  bool pattern = false;
  int mirror = 0;  // The factor from an entry to its image above the diagonal.
  int rows = 0;
  int columns = 0;
  int64_t sizes_line = 0;
  std::vector<Entry> entries;
};

using Numbers = std::array<double, 3>;

absl::StatusOr<std::optional<Numbers>> NextNumbers(Records& records, size_t count) {
  CLIENT_ASSIGN_OR_RETURN(more, records.NextBut('%'));
  if (!more) return std::nullopt;
  Numbers numbers = {1, 1, 1};
  for (size_t k = 0; k < count; ++k) {
    const std::optional<double> number =
        records.width() == count ? ParseNumber(records.cells()[k]) : std::nullopt;
    if (!number) {
      return BadInput("line ", records.line(), " must hold ",
                      std::array{"one number", "two numbers", "three numbers"}[count - 1],
                      ", written like 1234.5 and divided by spaces");
    }
    numbers[k] = *number;
  }
  return numbers;
}

bool IsIndex(double value, double most) {
  return value >= 1 && value <= most && value == std::floor(value);
}

absl::Status ReadBanner(Records& records, Contents& contents) {
  std::vector<std::string> words;
  if (records.Next().value_or(false)) words.assign(records.cells().begin(), records.cells().end());
  words.resize(5);
  for (std::string& word : words) absl::AsciiStrToLower(&word);
  contents.sparse = words[2] == "coordinate";
  contents.pattern = contents.sparse && words[3] == "pattern";
  if (words[4] == "symmetric") contents.mirror = 1;
  if (words[4] == "skew-symmetric") contents.mirror = -1;
  if (words[0] == "%%matrixmarket" && words[1] == "matrix" &&
      (contents.sparse || words[2] == "array") &&
      (contents.pattern || words[3] == "real" || words[3] == "double" ||
       words[3].ends_with("integer")) &&
      (contents.mirror != 0 || words[4] == "general")) {
    return absl::OkStatus();
  }
  return BadInput(
      "line 1 must be like '%%MatrixMarket matrix coordinate real general', or with array, "
      "integer, pattern, symmetric or skew-symmetric");
}

absl::Status NotSquare(const Contents& contents) {
  return BadInput("line ", contents.sizes_line, " must give the sizes of a square matrix");
}

absl::Status ReadEntries(Records& records, double declared, Contents& contents) {
  const size_t width = contents.sparse ? (contents.pattern ? 2 : 3) : 1;
  // An array goes down its columns, from the diagonal or below it if it is mirrored.
  const auto top = [&](double j) { return contents.mirror == 0 ? 1 : j + (contents.mirror < 0); };
  Numbers next = {top(1), 1, 0};
  for (int64_t count = 0;; ++count) {
    CLIENT_ASSIGN_OR_RETURN(numbers, NextNumbers(records, width));
    if (!numbers && static_cast<double>(count) == declared) return absl::OkStatus();
    if (!numbers) return BadInput("the file has ", count, " entries, but declares ", declared);
    if (static_cast<double>(count) >= declared)
      return BadInput("line ", records.line(), " is past the ", declared, " entries declared");
    next[2] = (*numbers)[0];
    const auto [row, column, value] = contents.sparse ? *numbers : next;
    if (++next[0] > contents.rows) next[0] = top(++next[1]);
    if (!IsIndex(row, contents.rows) || !IsIndex(column, contents.columns)) {
      return BadInput("line ", records.line(), ": the row and column must be from 1 to ",
                      contents.rows, " and ", contents.columns);
    }
    if (row < top(column))
      return BadInput("line ", records.line(), ": a symmetric file holds only the lower triangle");
    const int i = static_cast<int>(row) - 1;
    const int j = static_cast<int>(column) - 1;
    contents.entries.push_back({i, j, value});
    if (contents.mirror != 0 && i != j) contents.entries.push_back({j, i, contents.mirror * value});
  }
}

absl::StatusOr<Contents> Read(std::string_view text) {
  Records records(text, ' ');
  Contents contents;
  CLIENT_RETURN_IF_ERROR(ReadBanner(records, contents));
  CLIENT_ASSIGN_OR_RETURN(sizes, NextNumbers(records, contents.sparse ? 3 : 2));
  contents.sizes_line = records.line();
  if (!sizes || !IsIndex((*sizes)[0], INT32_MAX) || !IsIndex((*sizes)[1], INT32_MAX))
    return BadInput("line ", records.line(), " must give the numbers of rows and columns");
  auto [rows, columns, declared] = *sizes;
  contents.rows = static_cast<int>(rows);
  contents.columns = static_cast<int>(columns);
  if (contents.mirror != 0 && rows != columns) return NotSquare(contents);
  if (!contents.sparse)
    declared = contents.mirror == 0 ? rows * columns : rows * (rows + contents.mirror) / 2;
  CLIENT_RETURN_IF_ERROR(ReadEntries(records, declared, contents));
  return contents;
}

absl::Status TooEmpty(const Contents& contents) {
  return BadInput("line ", contents.sizes_line, " declares ", contents.rows, " x ",
                  contents.columns, ", which is too large for a file of ", contents.entries.size(),
                  " entries; correct the sizes, or drop the empty rows and columns");
}

}  // namespace

bool IsMatrixMarket(std::string_view text) {
  const size_t start = std::min(text.find_first_not_of(" \t\r\n"), text.size());
  return absl::AsciiStrToLower(std::string(text.substr(start, 14))) == "%%matrixmarket";
}

absl::StatusOr<v1::SparseMatrix> ParseMatrixMarket(std::string_view text) {
  CLIENT_ASSIGN_OR_RETURN(contents, Read(text));
  if (contents.rows != contents.columns) return NotSquare(contents);
  v1::SparseMatrix matrix;
  matrix.set_size(contents.rows);
  for (const auto& [row, column, value] : contents.entries) {
    if (value == 0 && !contents.sparse) continue;
    matrix.add_rows(row);
    matrix.add_columns(column);
    matrix.add_values(value);
  }
  return matrix;
}

absl::StatusOr<v1::Matrix> ParseDenseMatrixMarket(std::string_view text) {
  CLIENT_ASSIGN_OR_RETURN(contents, Read(text));
  const size_t cells = static_cast<size_t>(contents.rows) * contents.columns;
  if (cells > std::min(kFreeCells + text.size(), size_t{1} << 28)) return TooEmpty(contents);
  v1::Matrix matrix;
  matrix.set_rows(contents.rows);
  matrix.set_columns(contents.columns);
  matrix.mutable_values()->Resize(static_cast<int>(cells), 0);
  for (const auto& [row, column, value] : contents.entries)
    (*matrix.mutable_values())[row * contents.columns + column] += value;
  return matrix;
}

absl::StatusOr<v1::Table> ParseMatrixMarketTable(std::string_view text) {
  CLIENT_ASSIGN_OR_RETURN(contents, Read(text));
  if (std::cmp_greater(std::max(contents.rows, contents.columns), kFreeSide + text.size()))
    return TooEmpty(contents);
  v1::Table table;
  if (contents.sparse) {
    v1::Column& numbers = *table.add_columns();
    for (int row = 0; row < contents.rows; ++row) numbers.add_numbers(row + 1);
  }
  const int first = table.columns_size();
  for (int j = 0; j < contents.columns; ++j) {
    v1::Column& column = AddNumberedColumn(j + 1, table);
    column.set_sparse(contents.sparse);
    if (!contents.sparse) column.mutable_numbers()->Resize(contents.rows, 0);
  }
  if (contents.sparse) std::ranges::stable_sort(contents.entries, {}, &Entry::row);
  for (const auto& [row, j, value] : contents.entries) {
    v1::Column& column = *table.mutable_columns(first + j);
    if (contents.sparse && (column.rows().empty() || column.rows(column.rows_size() - 1) != row)) {
      column.add_rows(row);
      column.add_numbers(0);
    }
    (*column.mutable_numbers())[contents.sparse ? column.rows_size() - 1 : row] += value;
  }
  return table;
}

}  // namespace sticky::client
