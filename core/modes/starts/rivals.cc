// Dependent columns can give one fit in several ways. If a region's sites are at two levels, its
// effect can be either, with an effect for each site at the other. Those sub-models differ in all
// of the sites, and any between them has more members.
//
// Such a rival lacks some member of the best mode, which is then nearly a sum of other columns.
// With those in its place the fit stays, and dropping what is no longer needed leads to the rival.
// Where the dependence is loose, or the data are wide, a climb that bars the member finds it.
#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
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

// Climbs from the mode without these terms, at first with them barred, if anything else comes in.
void TryBarring(std::span<const int> barred, const Mode& mode, Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const auto is_free = [&](int i) {
    const std::vector<int> needed = laplace.spikes().Closure({i});
    return Difference(needed, barred).size() == needed.size();
  };
  std::vector<int> kept;
  std::ranges::copy_if(mode.members, std::back_inserter(kept), is_free);
  const std::optional<SubModelFit> rest = laplace.Fit(kept, mode.Peak(laplace.dimension()));
  if (!rest) return;
  Landscape landscape = clues.terrain.Around(*rest);
  const auto may_flip = [&](int k) {
    return !std::ranges::binary_search(barred, landscape.coordinate(k));
  };
  // Stand-ins may pay only together, so some come in even at a loss: the least for each column.
  const auto worth = [&](int k) {
    return may_flip(k) && !landscape.IsIn(k) ? landscape.Gain(k) / landscape.Width(k)
                                             : -kNeverSticks;
  };
  for (size_t added = 0; added <= barred.size(); ++added) {
    const int k = std::ranges::max(Range(0, landscape.size()), {}, worth);
    if (std::isfinite(worth(k))) landscape.Flip(k);
  }
  landscape.Ascend(may_flip, 2 * landscape.size());
  const std::vector<int> members = landscape.Members();
  if (!std::ranges::includes(mode.members, members)) search.Try(members, rest->peak);
}

}  // namespace

void StandIns(Clues& clues, Search& search) {
  const Mode mode = search.best();
  std::vector<int> leaders = mode.members;
  std::erase_if(leaders, [&](int i) { return !clues.laplace.spikes().Counts(i); });
  clues.laplace.allowance().Renew(search.tuning().guess_work);
  if (leaders.size() > 1) TryBarring(leaders, mode, clues, search);
  for (const int i : leaders) {
    if (!search.IsOver()) TryBarring(std::array{i}, mode, clues, search);
  }
}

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

}  // namespace sticky
