// A move for terms that vary mostly between the groups of random intercepts.
//
// Such a term and the intercepts explain the same thing. While it is out their sd s is large, and
// given that s it looks useless; while it is in, s is small. So flips, which hold s, seldom cross.
//
// This move flips the term, and draws s and all the coefficients from GroupMarginal's law q for the
// new sub-model. Each intercept keeps its standard score, given those. The same term undoes it, so
// with the Jacobian of the scores in q, it is accepted by  π(new) q(old) / π(old) q(new).
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/range.h"
#include "core/potentials/glm/group_marginal.h"
#include "core/potentials/guess.h"
#include "core/samplers/moves/state_move.h"

namespace sticky {
namespace {

// Of a column's square that lies between the groups.
constexpr double kLeastShare = 0.5;

using Sets = std::vector<std::vector<int>>;

bool VariesBetweenGroups(const Glm& potential, std::span<const int> columns) {
  const Groups& groups = *GroupsOf(potential);
  std::vector<double> sizes(groups.count);
  for (size_t row = 0; row < groups.of_row.size(); ++row)
    sizes[groups.of_row[row]] += groups.loadings[row] * groups.loadings[row];
  double share = 0;
  for (const int j : columns) {
    const std::vector<double> column = GivenColumn(potential, j);
    std::vector<double> sums(groups.count);
    for (size_t row = 0; row < column.size(); ++row)
      sums[groups.of_row[row]] += groups.loadings[row] * column[row];
    double between = 0;
    for (int g = 0; g < groups.count; ++g) between += sums[g] * sums[g] / sizes[g];
    share += between / Dot(column, column);
  }
  return share > kLeastShare * static_cast<double>(columns.size());
}

// Each such term, alone and with its margins, and all of them together. One column is no barrier.
Sets FindSets(const Glm& potential, const Spikes& spikes) {
  Sets sets;
  const auto add = [&](std::vector<int> set) {
    std::erase_if(set, [&](int i) { return !spikes.Sticks(i); });
    if (set.size() > 1 && set.size() < kMostFitted && std::ranges::count(sets, set) == 0)
      sets.push_back(std::move(set));
  };
  std::vector<int> all;
  for (int i = 0; i < potential.design().columns(); ++i) {
    if (!spikes.Counts(i)) continue;
    const std::vector<int> term = spikes.Led({i});
    if (!VariesBetweenGroups(potential, term)) continue;
    add(term);
    add(spikes.Closure(term));
    all.insert(all.end(), term.begin(), term.end());
  }
  add(spikes.Closure(std::move(all)));
  return sets;
}

bool Regroup(const Glm& potential, const Sets& sets, const SamplerContext& context, State& state,
             int64_t& allowance) {
  const Spikes& spikes = context.target.spikes;
  const std::vector<int>& set = sets[context.random() % sets.size()];
  const std::vector<int> members = spikes.Members(state.position);
  const std::vector<int> absent = Difference(set, members);
  if (!absent.empty() && absent != set) return false;
  const std::vector<int> others = absent.empty() ? Difference(members, set) : Union(members, set);
  if (std::max(members.size(), others.size()) > kMostFitted ||
      !std::isfinite(spikes.LogWeight(others, state.hyper)))
    return false;
  const GroupMarginal here(potential, members, state.hyper);
  const GroupMarginal there(potential, others, state.hyper);
  Spend(here.cost() + there.cost(), allowance);
  const auto log_posterior = [&](const State& at, std::span<const int> in) {
    return potential.LogDensity(at) + spikes.LogWeight(in, at.hyper);
  };
  std::vector<double> scores(GroupsOf(potential)->count);
  const double before = log_posterior(state, members) - here.LogDensity(state, scores);
  State next = state;
  if (!there.Draw(scores, &context.random, next)) return false;
  const double rise = log_posterior(next, others) - there.LogDensity(next, scores) - before;
  if (!(rise > -context.random.Exponential())) return false;
  Work& work = context.trace.work();
  (absent.empty() ? work.freezes : work.thaws) += std::ssize(set);
  state = std::move(next);
  return true;
}

}  // namespace

std::optional<StateMove> BindRegrouping(const Target& target, const MoveTuning& tuning) {
  if (GroupsOf(*target.potential) == nullptr) return std::nullopt;
  const auto& potential = dynamic_cast<const Glm&>(*target.potential);
  Sets sets = FindSets(potential, target.spikes);
  if (sets.empty()) return std::nullopt;
  return StateMove{MoveKind::kRegrouping, tuning.regroupings,
                   [&potential, sets = std::move(sets)](const SamplerContext& context) {
                     return std::bind_front(Regroup, std::cref(potential), sets, context);
                   },
                   8.0 * potential.design().rows() * std::min(target.dimension() + 8, kMostFitted)};
}

}  // namespace sticky
