#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/archive.h"
#include "core/numerics/linear_clocks.h"

namespace sticky {

// A symmetric matrix over the active coordinates, which gains and loses one in O(size). Its
// columns are padded for LinearClocks.
class ActiveMatrix {
 public:
  explicit ActiveMatrix(int most) : most_(most) {}

  // While it widens for the last time.
  static double MostBytes(double most) { return 26 * (most + 16) * (most + 16); }

  double* column(int slot) { return values_.data() + slot * stride_; }

  // Adds a last column, for the caller to fill and then MirrorLast.
  double* Grow() {
    if (size_ == most_) {
      throw std::length_error(
          "more than " + std::to_string(most_) +
          " coordinates of a block are active, far more than memory was set aside for");
    }
    if (static_cast<size_t>(size_) == stride_) Widen();
    return column(size_++);
  }

  void MirrorLast() {
    const int last = size_ - 1;
    for (int slot = 0; slot < last; ++slot) column(slot)[last] = column(last)[slot];
  }

  // Moves the last row and column into `slot`.
  void Remove(int slot) {
    const int last = --size_;
    const double* source = column(last);
    for (int other = 0; other < last; ++other) {
      column(slot)[other] = column(other)[slot] = source[other];
    }
    column(slot)[slot] = source[last];
  }

  void Transfer(Archive& archive) { archive(size_, stride_, values_); }

 private:
  static constexpr size_t kPadding = LinearClocks::kPadding;

  // The stride is an odd number of cache lines, so that a row spreads over the cache's sets.
  void Widen() {
    const size_t stride = ((stride_ * 3 / 2 / kPadding + 1) | 1) * kPadding;
    std::vector<double> values(stride * stride);
    for (int slot = 0; slot < size_; ++slot)
      std::copy_n(column(slot), size_, &values[slot * stride]);
    values_.swap(values);
    stride_ = stride;
  }

  int most_;
  int size_ = 0;
  size_t stride_ = kPadding;
  std::vector<double> values_ = std::vector<double>(kPadding * kPadding);
};

}  // namespace sticky
