// Dependent columns can give one fit in several ways. If a region's sites are at two levels, its
// effect can be either, with an effect for each site at the other. Those sub-models differ in all
// of the sites, and any between them has more members.
//
// Such a rival lacks some member of the best mode, which is then nearly a sum of other columns.
// With those in its place the fit stays, and dropping what is no longer needed leads to the rival.
// Where the dependence is loose, or the data are wide, StandIns finds it.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

// The columns' regressions on each other.
class Dependence {
 public:
  explicit Dependence(Laplace& laplace) {
    constexpr double kRidge = 1e-8;  // Lets exact sums be solved.
    Matrix gram = laplace.expandable().Likeness().Part(Range(0, laplace.dimension()));
    for (int i = 0; i < gram.rows; ++i) {
      lengths_.push_back(std::sqrt(gram(i, i)));
      gram(i, i) = gram(i, i) * (1 + kRidge) + 1e-300;
    }
    factor_ = Cholesky::Of(std::move(gram));
  }

  // Those that have a part in column j, ascending. None unless they leave little of it.
  std::vector<int> PartsOf(int j, const RivalTuning& tuning) const {
    std::vector<int> parts;
    if (!factor_) return parts;
    std::vector<double> column(lengths_.size());
    column[j] = 1;
    factor_->Solve(column);
    if (column[j] * lengths_[j] * lengths_[j] < tuning.least_inflation) return parts;
    for (int i = 0; i < std::ssize(column); ++i) {
      if (i != j && std::abs(column[i]) * lengths_[i] > tuning.least_part * column[j] * lengths_[j])
        parts.push_back(i);
    }
    return parts;
  }

 private:
  std::vector<double> lengths_;
  std::optional<Cholesky> factor_;
};

// The best mode, with these parts in place of member j. Nothing if that ends far lighter.
std::optional<Mode> TryWithout(int j, std::span<const int> parts, Laplace& laplace,
                               Search& search) {
  const std::vector<int> members = search.best().members;
  const State peak = search.BestPeak();
  Landscape landscape(laplace, peak, Union(members, parts), members);
  const int barred = landscape.IndexOf(j);
  if (landscape.Gain(barred) > -search.tuning().deepest_pass) return std::nullopt;
  landscape.Flip(barred);
  for (int k = 0; k < landscape.size(); ++k) {
    if (k != barred && !landscape.IsIn(k)) landscape.Flip(k);
  }
  landscape.Ascend([&](int k) { return landscape.IsIn(k); }, landscape.size());
  if (landscape.log_mass() < -2 * search.tuning().lightest_kept) return std::nullopt;
  return search.Try(landscape.Members(), peak);
}

}  // namespace

void Rivals(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const int dimension = laplace.dimension();
  const double cost = laplace.expandable().ExpandCost(dimension) + std::pow(dimension, 3) / 20;
  if (clues.independent || dimension > laplace.expandable().MostRank() ||
      cost > laplace.allowance().left() / 4)
    return;
  laplace.allowance().Spend(cost);
  const Dependence dependence(laplace);
  // A rival may become the best mode, and the others are then wanted beside it.
  std::vector<int> searched;
  for (int round = 0;
       round < search.tuning().suspect_rounds && (round == 0 || searched != search.best().members);
       ++round) {
    searched = search.best().members;
    for (std::vector<int> left = searched; !left.empty() && !search.IsOver();) {
      const int j = left.back();
      left.pop_back();
      if (!laplace.spikes().Counts(j) || !std::ranges::binary_search(search.best().members, j))
        continue;
      const std::vector<int> parts = dependence.PartsOf(j, search.tuning().rivals);
      if (parts.empty() || parts.size() > kMostOneByOne) continue;
      // The other members that a rival lacks would lead to it again.
      if (const std::optional<Mode> rival = TryWithout(j, parts, laplace, search))
        left = Difference(left, Difference(left, rival->members));
    }
  }
}

void BarredTerms(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const Spikes& spikes = laplace.spikes();
  if (!spikes.terms || !spikes.Needs(kGatedSlab) || clues.independent) return;
  const Mode mode = search.best();
  const State peak = search.BestPeak();
  const std::vector<int> always = spikes.Members(std::vector<double>(laplace.dimension()));
  const auto with = [&](std::span<const int> members, int i) -> std::optional<std::vector<int>> {
    std::vector<int> more = spikes.Closure(Union(members, std::array{i}));
    const auto count = static_cast<double>(more.size());
    laplace.allowance().Spend(count * spikes.slab->GateCost(count / 2));
    if (!std::isfinite(spikes.LogWeight(more, peak.hyper))) return std::nullopt;
    return more;
  };
  for (const int i : Difference(Range(0, laplace.dimension()), mode.members)) {
    if (!spikes.Counts(i) || search.IsOver() || with(mode.members, i)) continue;
    std::optional<std::vector<int>> start = with(always, i);
    if (!start) continue;
    for (const int j : mode.members) {
      if (spikes.Counts(j)) start = with(*start, j).value_or(*start);
    }
    search.Try(*start, peak);
  }
}

}  // namespace sticky
