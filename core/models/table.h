#pragma once

#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace sticky {

// A view of one column, numeric or categorical. NaN and the empty label are missing cells.
struct Column {
  bool categorical() const { return !labels.empty(); }
  size_t size() const { return categorical() ? labels.size() : numbers.size(); }
  bool Complete(size_t row) const {
    return categorical() ? !labels[row].empty() : std::isfinite(numbers[row]);
  }

  std::string name;
  std::span<const double> numbers;
  std::vector<absl::string_view> labels;
};

// A first column with an empty name holds row names.
using Table = std::vector<Column>;

}  // namespace sticky
