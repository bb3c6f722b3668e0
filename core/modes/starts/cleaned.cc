// Outliers can take up a part of the columns, and what is left may be all but dependent, or explain
// the response. So a copy of the design that lacks that part is searched too.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

// A row has leverage if it lies so many sds out, in a column or in all together. Only this share of
// the rows are left out, the furthest first.
constexpr double kFar = 6;
constexpr double kMostShare = 0.2;

// The squared Mahalanobis distance of a row among d columns has the mean d, and an sd of √(2d).
void RaiseByJointDistance(const Design& design, std::span<double> distances) {
  const int count = design.columns();
  const auto products = Cholesky::OfIndependent(design.CrossProduct(Range(0, count)));
  if (!products) return;
  Matrix rows(count, design.rows());
  for (int j = 0; j < count; ++j)
    design.ForEach(j, [&](int row, double value) { rows(j, row) = value; });
  products->Whiten(rows);
  for (int row = 0; row < design.rows(); ++row) {
    const double square = design.rows() * Dot(rows.column(row), rows.column(row));
    distances[row] = std::max(distances[row], (square - count) / std::sqrt(2.0 * count + 20));
  }
}

}  // namespace

std::optional<Glm> WithoutLeverage(Clues& clues, const Search& search) {
  const Glm* const glm = AsSmallGlm(clues.laplace.potential());
  if (glm == nullptr || !glm->HasOutliers()) return std::nullopt;
  const Design& design = glm->design();
  std::vector<double> distances(design.rows());
  for (int j = 0; j < design.columns(); ++j) {
    const std::vector<double> column = design.Dense(j);
    const Moments bulk = RobustMoments(column);
    for (int row = 0; row < design.rows() && bulk.sd > 0; ++row)
      distances[row] = std::max(distances[row], std::abs(column[row] - bulk.mean) / bulk.sd);
  }
  if (clues.IsCheap(search) && 2 * design.columns() < design.rows())
    RaiseByJointDistance(design, distances);
  std::vector<double> order = distances;
  const double limit = std::max(Quantile(order, 1 - kMostShare), kFar);
  for (double& value : distances) value = value > limit ? 0 : 1;
  if (std::ranges::count(distances, 0.0) == 0) return std::nullopt;
  auto ordinary = std::make_shared<Design>(design.rows());
  for (int j = 0; j < design.columns(); ++j) ordinary->AddDense(design.Dense(j, distances));
  return glm->WithDesign(std::move(ordinary));
}

}  // namespace sticky
