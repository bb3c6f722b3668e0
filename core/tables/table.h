#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/status.h"

namespace sticky {

// A category as its source declares it.
struct DeclaredLevel {
  std::string label;
  std::optional<double> code = {};
};

// A view of one column, numeric or categorical. NaN and the empty label are missing cells.
struct Column {
  bool categorical() const { return !labels.empty(); }
  // The cells that are stored: all of them, unless it is sparse.
  size_t size() const { return categorical() ? labels.size() : numbers.size(); }
  bool HasCodes() const { return !levels.empty() && levels[0].code; }
  size_t RowOf(size_t cell) const { return sparse ? rows[cell] : cell; }
  bool Complete(size_t cell) const {
    return categorical() ? !labels[cell].empty() : std::isfinite(numbers[cell]);
  }

  std::string name;
  std::span<const double> numbers;
  std::vector<absl::string_view> labels;
  bool sparse = false;
  std::span<const int> rows = {};  // Of each number, if sparse; the other cells are zero.
  // If set, a model may call it once it has no more use for the numbers, which then dangle.
  std::function<void()> release = {};
  // Genotypes, as in calls.h. It is then marked as sparse and has no numbers, so that the checks of
  // cells pass it by.
  std::span<const uint8_t> calls = {};
  absl::string_view alleles = {};
  // As in data.proto. Numbers with levels are codes, which a model may read either way.
  std::vector<DeclaredLevel> levels = {};
  bool ordered = false;
  bool derived = false;
};

// A first column with an empty name holds row names.
using Table = std::vector<Column>;

struct TableShape {
  size_t rows = 0;
  std::vector<std::string> names;  // Without that of any row names.
};

// Fails unless the columns have distinct names and equal lengths.
absl::StatusOr<TableShape> CheckShape(const Table& table);

// Fails unless it has so many `rows`, as the `other` column that is named has.
absl::Status CheckLength(const Column& column, size_t rows, const std::string& other);

// Fails unless any levels suit its cells, as data.proto says.
absl::Status CheckLevels(const Column& column);

// The number of rows, as the longest column that is not sparse has it.
size_t RowsOf(const Table& table);

// A numeric column's value in each of so many rows, with NaN for a gap.
std::vector<double> AllCells(const Column& column, size_t rows);

// Such as "row 3 ('Ohio'), column 'rain'".
std::string CellName(const Table& table, size_t row, const Column& column, int64_t rows_before = 0);

}  // namespace sticky
