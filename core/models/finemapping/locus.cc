#include "core/models/finemapping/locus.h"

#include <algorithm>

#include "core/numerics/range.h"

namespace sticky {

std::vector<std::vector<int>> Locus::Runs(int longest) const {
  std::vector<int> order = Range(0, size());
  if (!positions.empty())
    std::ranges::stable_sort(order, {}, [this](int j) { return positions[j]; });
  const int count = (size() + longest - 1) / longest;
  std::vector<std::vector<int>> runs;
  runs.reserve(count);
  for (int k = 0; k < count; ++k)
    runs.emplace_back(order.begin() + k * size() / count, order.begin() + (k + 1) * size() / count);
  return runs;
}

}  // namespace sticky
