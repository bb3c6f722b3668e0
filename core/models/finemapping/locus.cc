#include "core/models/finemapping/locus.h"

#include <algorithm>

#include "core/numerics/range.h"

namespace sticky {

std::vector<std::vector<int>> Locus::Runs(int longest, int overlap) const {
  std::vector<int> order = Range(0, size());
  if (!positions.empty())
    std::ranges::stable_sort(order, {}, [this](int j) { return positions[j]; });
  const int span = std::max(size() - overlap, 1);
  const int count = (span + longest - overlap - 1) / (longest - overlap);
  std::vector<std::vector<int>> runs;
  runs.reserve(count);
  for (int k = 0; k < count; ++k) {
    runs.emplace_back(order.begin() + k * span / count,
                      order.begin() + std::min((k + 1) * span / count + overlap, size()));
  }
  return runs;
}

}  // namespace sticky
