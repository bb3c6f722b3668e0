#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace sticky {

// A dense matrix, stored column after column.
struct Matrix {
  Matrix() = default;
  Matrix(int row_count, int column_count)
      : rows(row_count),
        columns(column_count),
        values(static_cast<size_t>(row_count) * column_count) {}

  double& operator()(int i, int j) { return column(j)[i]; }
  double operator()(int i, int j) const { return column(j)[i]; }
  std::span<double> column(int j) { return {values.data() + Start(j), static_cast<size_t>(rows)}; }
  std::span<const double> column(int j) const {
    return {values.data() + Start(j), static_cast<size_t>(rows)};
  }

  int rows = 0;
  int columns = 0;
  std::vector<double> values;

 private:
  size_t Start(int j) const { return static_cast<size_t>(j) * rows; }
};

// A matrix by the entries of each column that are not zero.
struct SparseMatrix {
  int columns() const { return static_cast<int>(starts.size()) - 1; }
  void Add(int row, double value) {
    indices.push_back(row);
    values.push_back(value);
  }
  void EndColumn() { starts.push_back(values.size()); }

  int rows = 0;
  std::vector<size_t> starts = {0};  // Column j has the entries from starts[j] to starts[j + 1].
  std::vector<int> indices;          // Their rows, ascending within a column.
  std::vector<double> values;
};

}  // namespace sticky
