// Outliers can take up a part of the columns, and what is left may be all but dependent, or explain
// the response. So can rows that a one-sided likelihood fits well, and then ignores. So copies of
// the design that lack that part are searched too.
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
// Winsorising draws in this share of a column at each end. It is tried if that leaves some column
// under the next share of its variance, which takes a cell that lies the last so many sds out.
constexpr double kEndShare = 0.05;
constexpr double kMostLeft = 0.6;
constexpr double kLeastReach = 4;

// One that would be left constant, such as a rare level, stays as it is.
std::vector<double> Winsorise(std::vector<double> column) {
  std::vector<double> order = column;
  const double low = Quantile(order, kEndShare);
  const double high = Quantile(order, 1 - kEndShare);
  for (double& value : column) value = low < high ? std::clamp(value, low, high) : value;
  return column;
}

bool HasFarCells(const std::vector<double>& column) {
  const Moments whole = SampleMoments(column);
  const auto is_far = [&](double x) { return std::abs(x - whole.mean) > kLeastReach * whole.sd; };
  return std::ranges::any_of(column, is_far) &&
         SampleMoments(Winsorise(column)).sd < std::sqrt(kMostLeft) * whole.sd;
}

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

// Every column is treated alike, so that those that were alike stay so.
std::optional<Glm> Winsorised(Clues& clues, const Search& /*search*/) {
  const Glm* const glm = AsSmallGlm(clues.laplace.potential());
  if (glm == nullptr || glm->likelihood().parts().quadratic) return std::nullopt;
  const Design& design = glm->design();
  const std::vector<int> all = Range(0, design.columns());
  if (std::ranges::none_of(all, [&](int j) { return HasFarCells(design.Dense(j)); }))
    return std::nullopt;
  auto tamed = std::make_shared<Design>(design.rows());
  for (const int j : all) tamed->AddDense(Winsorise(design.Dense(j)));
  return glm->WithDesign(std::move(tamed));
}

}  // namespace sticky
