#include "core/modes/copies.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/modes/landscape.h"

namespace sticky {

const std::vector<CopyFinder::Likeness>& CopyFinder::Like(int member) {
  const auto [entry, fresh] = known_.try_emplace(member);
  const Spikes& spikes = laplace_.spikes();
  const auto is_free = [&](int i) { return spikes.Sticks(i) && !spikes.IsTied(i); };
  if (!fresh || !is_free(member)) return entry->second;
  const Gram gram = laplace_.expandable().Likeness();
  const double cost = gram.size() * (2 + gram.EntryCost() / 6);
  if (cost > tuning_.cheap_work) return entry->second;
  laplace_.allowance().Spend(cost);
  std::vector<double> products(gram.size());
  gram.CopyColumn(member, 1, products);
  const auto equal = [](double a, double b) { return std::abs(a - b) <= 1e-9 * b; };
  for (int j = 0; j < gram.size(); ++j) {
    const double correlation =
        std::abs(products[j]) / std::sqrt(products[member] * gram.Diagonal(j));
    if (!(correlation > tuning_.copies.least_correlation) || !is_free(j)) continue;
    const bool exact = equal(correlation, 1) && equal(gram.Diagonal(j), products[member]) &&
                       equal(spikes.kappa[j], spikes.kappa[member]);
    entry->second.push_back({correlation, j, member, exact});
  }
  return entry->second;
}

std::vector<Copies> CopyFinder::Of(const SubModelFit& fit) {
  std::vector<Likeness> all;
  for (const int i : fit.members) std::ranges::copy(Like(i), std::back_inserter(all));
  std::ranges::stable_sort(all, std::greater(), &Likeness::correlation);
  size_t room = tuning_.copies.most_weighed;
  while (laplace_.expandable().ExpandCost(static_cast<double>(room)) > tuning_.cheap_work &&
         room > 0)
    room /= 2;

  std::set<int> taken(fit.members.begin(), fit.members.end());
  std::vector<int> weighed = fit.members;
  std::map<int, std::vector<Likeness>> by_member;
  for (const Likeness& like : all) {
    const bool full = weighed.size() == fit.members.size() + room;
    if ((full && !like.exact) || !taken.insert(like.column).second) continue;
    if (!like.exact) weighed.push_back(like.column);
    by_member[like.member].push_back(like);
  }
  std::ranges::sort(weighed);
  std::optional<Landscape> landscape;
  if (weighed.size() > fit.members.size())
    landscape.emplace(laplace_, fit.peak, weighed, fit.members);

  std::vector<Copies> found;
  for (const auto& [member, likes] : by_member) {
    const auto flip = [&, own = member] {
      if (landscape) landscape->Flip(landscape->IndexOf(own));
    };
    flip();
    Copies copies{{member}, {1}};
    for (const Likeness& like : likes) {
      double odds = 1;
      // One that is better than the member has a mode of its own.
      if (landscape && !like.exact)
        odds = std::exp(std::min(
            landscape->log_mass() + landscape->Gain(landscape->IndexOf(like.column)), 0.0));
      if (odds < tuning_.copies.least_odds) continue;
      copies.columns.push_back(like.column);
      copies.odds.push_back(odds);
    }
    flip();
    if (copies.columns.size() > 1) found.push_back(std::move(copies));
  }
  return found;
}

}  // namespace sticky
