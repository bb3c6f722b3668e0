#pragma once

#include <algorithm>
#include <cstddef>
#include <new>
#include <vector>

#include "core/numerics/linear_clocks.h"

namespace sticky {

// A symmetric matrix over the active coordinates, which gains and loses one in O(size). Its
// columns are padded for LinearClocks.
class ActiveMatrix {
 public:
  double* column(int slot) { return values_.data() + slot * stride_; }

  // Adds a last column, for the caller to fill and then MirrorLast.
  double* Grow() {
    if (size_ == LinearClocks::kMaxSize) throw std::bad_alloc();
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

  int size_ = 0;
  size_t stride_ = kPadding;
  std::vector<double> values_ = std::vector<double>(kPadding * kPadding);
};

}  // namespace sticky
