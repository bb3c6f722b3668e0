#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/status.h"

namespace sticky {

// A view of one column, numeric or categorical. NaN and the empty label are missing cells.
struct Column {
  bool categorical() const { return !labels.empty(); }
  // The cells that are stored: all of them, unless it is sparse.
  size_t size() const { return categorical() ? labels.size() : numbers.size(); }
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
  std::vector<absl::string_view> order = {};  // All of its levels, unless they go in byte order.
  // Genotypes, as in calls.h. It is then marked as sparse and has no numbers, so that the checks of
  // cells pass it by.
  std::span<const uint8_t> calls = {};
  absl::string_view alleles = {};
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

// Such as "row 3 ('Ohio'), column 'rain'".
std::string CellName(const Table& table, size_t row, const Column& column, int64_t rows_before = 0);

}  // namespace sticky
