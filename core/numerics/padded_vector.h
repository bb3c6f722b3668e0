#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/archive.h"

namespace sticky {

// Doubles in whole cache lines, so that a SIMD loop needs no last partial step.
class PaddedVector {
 public:
  static constexpr size_t kLine = 8;

  PaddedVector() = default;
  PaddedVector(size_t size, double value) : lines_((size + kLine - 1) / kLine) {
    std::ranges::fill(span(), value);
  }

  // With the padding.
  size_t size() const { return kLine * lines_.size(); }
  double* data() { return reinterpret_cast<double*>(lines_.data()); }
  const double* data() const { return reinterpret_cast<const double*>(lines_.data()); }
  std::span<double> span() { return {data(), size()}; }
  double& operator[](size_t i) { return data()[i]; }
  double operator[](size_t i) const { return data()[i]; }

  void Transfer(Archive& archive) { archive(lines_); }

 private:
  struct alignas(8 * kLine) Line {
    std::array<double, kLine> values;
  };

  std::vector<Line> lines_;
};

}  // namespace sticky
