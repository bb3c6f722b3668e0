#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

// Those whose coefficients are the most standard errors from zero, with every coordinate in.
std::vector<int> Strongest(Clues& clues, const State& near) {
  constexpr double kSlightInflation = 4;
  // More are kept if their squared scores are this clear, lest a set be cut in two.
  constexpr double kClearScore = 9;
  constexpr int kMostClear = 1000;
  Laplace& laplace = clues.laplace;
  const int dimension = laplace.dimension();
  std::vector<int> all = Range(0, dimension);
  if (dimension <= kMostOneByOne) return all;
  LocalQuadratic local = laplace.Expand(near, all);
  std::vector<double> diagonal(dimension);
  for (const int i : all) diagonal[i] = local.precision(i, i);
  const std::optional<Cholesky> precision = Cholesky::OfIndependent(std::move(local.precision));
  if (!precision) return {};
  laplace.allowance().Spend(std::pow(dimension, 3) / 10);
  std::vector<double>& means = local.linear;
  precision->Solve(means);
  const std::vector<double> variances = precision->Variances();
  // A column that is held at zero has no variance.
  clues.independent = std::ranges::all_of(all, [&](int i) {
    const double inflation = variances[i] * diagonal[i];
    return !laplace.spikes().Sticks(i) || (inflation > 0.5 && inflation < kSlightInflation);
  });
  std::ranges::stable_sort(all, std::greater(),
                           [&](int i) { return means[i] * means[i] / variances[i]; });
  const auto clear = std::ranges::count_if(
      all, [&](int i) { return means[i] * means[i] > kClearScore * variances[i]; });
  all.resize(std::clamp<ptrdiff_t>(clear, kMostOneByOne, kMostClear));
  std::ranges::sort(all);
  return Union(all, laplace.spikes().Members(near.position));
}

// Of many sets that explain the same, one way down keeps one. So it goes down again without the
// members of the modes so far, while that ends in another set.
void Peel(Clues& clues, Search& search, std::vector<int> left, const State& near) {
  constexpr int kMostRounds = 32;
  const Spikes& spikes = clues.laplace.spikes();
  std::vector<int> found = search.best().members;
  for (int round = 0; round < kMostRounds && !search.IsOver(); ++round) {
    const std::vector<int> taken = spikes.Leaders(Difference(found, Difference(found, left)));
    if (taken.size() < 2) return;
    left = clues.terrain.Lacking(taken, std::move(left));
    found = GoBackwards(clues, search, left, near);
  }
}

void FromAll(Clues& clues, Search& search, const State& near) {
  Laplace& laplace = clues.laplace;
  const int dimension = laplace.dimension();
  const Expandable& potential = laplace.expandable();
  if (dimension > kMostAtOnce || potential.ExpandCost(dimension) > laplace.allowance().left() / 2 ||
      (dimension > kMostOneByOne && dimension > potential.MostRank()))
    return;
  const std::vector<int> all = Strongest(clues, near);
  if (all.empty()) return;
  GoBackwards(clues, search, all, near);
  if (!clues.independent) Peel(clues, search, all, near);
}

}  // namespace

// What one of them has more than the next may matter beside other members too.
std::vector<int> GoBackwards(Clues& clues, Search& search, const std::vector<int>& members,
                             const State& near) {
  Landscape landscape(clues.laplace, near, members, members);
  std::vector<std::pair<double, std::vector<int>>> peaks;
  for (bool rising = true;;) {
    const int k = landscape.Best([&](int j) { return landscape.IsIn(j); });
    const bool rises = k >= 0 && landscape.Gain(k) > 0;
    if (rising && !rises) peaks.emplace_back(landscape.log_mass(), landscape.Members());
    if (k < 0) break;
    rising = rises;
    landscape.Flip(k);
  }
  std::vector<int> found;
  for (size_t k = 0; k < peaks.size(); ++k) {
    const auto heavier =
        std::ranges::count_if(peaks, [&](const auto& peak) { return peak.first > peaks[k].first; });
    if (std::cmp_less(heavier, search.tuning().most_modes)) search.Try(peaks[k].second, near);
    if (heavier == 0) found = peaks[k].second;
    if (k + 1 < peaks.size()) clues.Suspect(Difference(peaks[k].second, peaks[k + 1].second));
  }
  return found;
}

void Backwards(Clues& clues, Search& search) {
  FromAll(clues, search, search.BestPeak());
  if (!clues.IsCheap(search)) return;
  const auto full = clues.laplace.Fit(Range(0, clues.laplace.dimension()), search.BestPeak());
  if (full) FromAll(clues, search, full->peak);
}

}  // namespace sticky
