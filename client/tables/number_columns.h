#pragma once

#include <span>
#include <string>
#include <vector>

#include "sticky/v1/data.pb.h"

namespace sticky::client {

// Fills the columns of a table from rows of numbers. They go over a block of rows at a time, which
// spares the cache.
class NumberColumns {
 public:
  // The table must have its columns, and outlive this. Room is made for `most_rows`.
  NumberColumns(v1::Table& table, size_t most_rows);

  // Room for the next row, which counts once it is kept.
  std::span<double> row() { return {&block_[filled_ * width_], width_}; }
  void Keep() {
    if (++filled_ == block_rows_) Flush();
  }
  // Brings the table up to date.
  void Flush();

 private:
  v1::Table& table_;
  size_t width_;
  size_t block_rows_;
  size_t filled_ = 0;
  std::vector<double> block_;
};

// Adds a column for a file that names none: x1, x2 and so on.
v1::Column& AddNumberedColumn(int64_t number, v1::Table& table);

}  // namespace sticky::client
