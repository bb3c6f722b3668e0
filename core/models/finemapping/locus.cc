#include "core/models/finemapping/locus.h"

#include <algorithm>
#include <cmath>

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

void Locus::AddNoise(std::span<const int> members, Matrix& covariance) const {
  if (noise.empty()) return;
  const Matrix part = ld.Part(members);
  for (int b = 0; b < part.rows; ++b) {
    for (int a = 0; a < part.rows; ++a)
      covariance(a, b) += std::sqrt(noise[members[a]] * noise[members[b]]) * part(a, b);
    covariance(b, b) += noise[members[b]];
  }
}

}  // namespace sticky
