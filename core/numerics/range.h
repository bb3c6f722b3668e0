#pragma once

#include <algorithm>
#include <iterator>
#include <numeric>
#include <span>
#include <vector>

namespace sticky {

// first, first + 1, and so on.
inline std::vector<int> Range(int first, int count) {
  std::vector<int> range(count);
  std::iota(range.begin(), range.end(), first);
  return range;
}

// Of two ascending lists.
inline std::vector<int> Union(std::span<const int> a, std::span<const int> b) {
  std::vector<int> both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

inline std::vector<int> Difference(std::span<const int> a, std::span<const int> b) {
  std::vector<int> rest;
  std::ranges::set_difference(a, b, std::back_inserter(rest));
  return rest;
}

}  // namespace sticky
