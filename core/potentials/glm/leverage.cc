#include "core/potentials/glm/leverage.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numerics/statistics.h"

namespace sticky {

std::vector<int> FindLeverageRows(const Design& design) {
  constexpr double kFar = 4;
  std::vector<double> distance(design.rows());
  for (int j = 0; j < design.columns(); ++j) {
    const Design::Column& column = design.column(j);
    const Moments bulk = column.dense() ? RobustMoments(column.values) : Moments{0, 0};
    if (bulk.sd == 0) continue;
    design.ForEach(j, [&](int row, double value) {
      distance[row] = std::max(distance[row], std::abs(value - bulk.mean) / bulk.sd);
    });
  }
  std::vector<int> rows(design.rows());
  std::iota(rows.begin(), rows.end(), 0);
  std::erase_if(rows, [&](int row) { return distance[row] < kFar; });
  std::ranges::stable_sort(rows, std::greater(), [&](int row) { return distance[row]; });
  rows.resize(std::min(rows.size(), distance.size() / 4));
  return rows;
}

}  // namespace sticky
