#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/climb.h"
#include "core/modes/landscape.h"
#include "core/modes/needles.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

// One at a time, the cost is the cube of the count. So of more coordinates than this, the rest are
// dropped at once, by one factorisation, as far as that takes only seconds.
constexpr int kMostOneByOne = 256;
constexpr int kMostAtOnce = 3000;
constexpr double kMostCost = 1e10;
constexpr size_t kMostPeaks = 8;

// Those whose coefficients are the most standard errors from zero, with every coordinate in.
CoordinateList Strongest(Laplace& laplace, const State& near) {
  const int dimension = laplace.dimension();
  CoordinateList all = Range(0, dimension);
  if (dimension <= kMostOneByOne) return all;
  LocalQuadratic local = laplace.Expand(near, all);
  const std::optional<Cholesky> precision = Cholesky::OfIndependent(std::move(local.precision));
  if (!precision) return {};
  laplace.AddWork(std::pow(dimension, 3) / 10);
  std::vector<double>& means = local.linear;
  precision->Solve(means);
  const std::vector<double> variances = precision->Variances();
  std::ranges::stable_sort(all, std::greater(),
                           [&](int i) { return means[i] * means[i] / variances[i]; });
  all.resize(kMostOneByOne);
  std::ranges::sort(all);
  return Union(all, laplace.Members(near));
}

}  // namespace

std::vector<CoordinateList> EliminateBackwards(Laplace& laplace, const State& near) {
  const int dimension = laplace.dimension();
  const Expandable& potential = laplace.expandable();
  if (dimension > kMostAtOnce || potential.ExpandCost(dimension) > kMostCost ||
      (dimension > kMostOneByOne && dimension > potential.MostRank()))
    return {};
  const CoordinateList all = Strongest(laplace, near);
  if (all.empty()) return {};
  Landscape landscape(laplace, near, all, all);
  std::vector<std::pair<double, CoordinateList>> peaks;
  for (bool rising = true;;) {
    const int k = landscape.Best([&](int j) { return landscape.IsIn(j); });
    const bool rises = k >= 0 && landscape.Gain(k) > 0;
    if (rising && !rises) peaks.emplace_back(landscape.log_mass(), landscape.Members());
    if (k < 0) break;
    rising = rises;
    landscape.Flip(k);
  }
  std::ranges::sort(peaks, std::greater());
  peaks.resize(std::min(peaks.size(), kMostPeaks));
  std::vector<CoordinateList> lists;
  lists.reserve(peaks.size());
  for (auto& peak : peaks) lists.push_back(std::move(peak.second));
  std::ranges::sort(lists, std::greater(), [](const CoordinateList& list) { return list.size(); });
  return lists;
}

}  // namespace sticky
