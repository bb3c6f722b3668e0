#pragma once

#include <numeric>
#include <vector>

namespace sticky {

// first, first + 1, and so on.
inline std::vector<int> Range(int first, int count) {
  std::vector<int> range(count);
  std::iota(range.begin(), range.end(), first);
  return range;
}

}  // namespace sticky
