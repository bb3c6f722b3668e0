// Outliers and groups can take up a part of the columns, and what is left may be all but dependent,
// or explain the response. So these search a copy of the design that lacks that part.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"
#include "core/numerics/statistics.h"
#include "core/potentials/glm/grouped.h"

namespace sticky {
namespace {

// Of the design, which is copied.
constexpr size_t kMostCells = 20'000'000;
// A row has leverage if it lies so many sds out, in a column or in all together. Only this share of
// the rows are left out, the furthest first.
constexpr double kFar = 6;
constexpr double kMostShare = 0.2;

void CentreInGroups(const Groups& groups, std::span<double> column) {
  std::vector<double> sums(groups.count);
  std::vector<double> squares(groups.count);
  const size_t rows = groups.of_row.size();
  for (size_t row = 0; row < rows; ++row) {
    sums[groups.of_row[row]] += groups.loadings[row] * column[row];
    squares[groups.of_row[row]] += groups.loadings[row] * groups.loadings[row];
  }
  for (size_t row = 0; row < rows; ++row)
    column[row] -= groups.loadings[row] * sums[groups.of_row[row]] / squares[groups.of_row[row]];
  std::ranges::fill(column.subspan(rows), 0.0);
}

const Glm* AsSmallGlm(const Potential& potential) {
  const auto* const glm = dynamic_cast<const Glm*>(&potential);
  const bool small =
      glm != nullptr &&
      static_cast<size_t>(glm->design().rows()) * glm->design().columns() <= kMostCells;
  return small ? glm : nullptr;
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

// The members' columns stay as they are, and with them the residuals. The rows after the data are
// the priors of the effects: see grouped.h.
void PairsWithinGroups(Clues& clues, Search& search) {
  constexpr double kFactor = 30;  // The start has a wide spread of the groups, and little noise.
  constexpr size_t kMostTried = 4;
  const Glm* const glm = AsSmallGlm(clues.laplace.potential());
  const Groups* const groups = GroupsOf(clues.laplace.potential());
  if (glm == nullptr || groups == nullptr) return;
  State peak = search.BestPeak();
  auto design = std::make_shared<Design>(glm->design().rows());
  for (int j = 0; j < glm->design().columns(); ++j) {
    std::vector<double> column = glm->design().Dense(j);
    if (peak.position[j] == 0) CentreInGroups(*groups, column);
    design->AddDense(std::move(column));
  }
  const Glm within = glm->WithDesign(std::move(design));
  const Spikes& spikes = clues.laplace.spikes();
  Laplace laplace(within, spikes, clues.laplace.allowance());
  std::vector<std::vector<int>> pairs = FindPairs(laplace, peak);
  pairs.resize(std::min(pairs.size(), kMostTried));
  peak.hyper.Set(kLogGroupSd, std::log(kFactor * groups->scale));
  if (glm->likelihood().parts().noise)
    peak.hyper.Set(kNoisePrecision, kFactor * NoisePrecision(peak.hyper));
  for (const std::vector<int>& pair : pairs)
    search.TryAfresh(spikes.Closure(Union(search.best().members, pair)), peak);
}

}  // namespace sticky
