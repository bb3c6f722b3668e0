#include "core/samplers/regrouping.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/climb.h"
#include "core/modes/laplace.h"
#include "core/potentials/glm/group_marginal.h"
#include "core/samplers/interleaved.h"

namespace sticky {
namespace {

constexpr const char* kName = "regrouping/1";  // With its revision, as in kernels.cc.
// Of a column's square that lies between the groups.
constexpr double kLeastShare = 0.5;
constexpr size_t kMostMembers = 400;
constexpr Interleaved::Schedule kSchedule = {.least_share = 0.3,
                                             .share_per_acceptance = 1,
                                             .longest_warmup_period = 4,
                                             .longest_period = 32};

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
    if (set.size() > 1 && set.size() < kMostMembers && std::ranges::count(sets, set) == 0)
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

class Regrouping : public Interleaved {
 public:
  Regrouping(std::unique_ptr<Sampler> gibbs, const Glm& potential, Sets sets,
             const SamplerContext& context)
      : Interleaved(std::move(gibbs), kSchedule),
        potential_(potential),
        sets_(std::move(sets)),
        context_(context) {}

 private:
  Outcome Offer(State& state) override {
    const std::vector<int>& set = sets_[context_.random() % sets_.size()];
    Laplace laplace(potential_, context_.target.spikes);
    const std::vector<int> members = laplace.Members(state);
    const std::vector<int> absent = Difference(set, members);
    if (!absent.empty() && absent != set) return {};
    const std::vector<int> others = absent.empty() ? Difference(members, set) : Union(members, set);
    if (std::max(members.size(), others.size()) > kMostMembers ||
        !std::isfinite(laplace.spikes().LogWeight(others, state.hyper)))
      return {};
    const GroupMarginal here(potential_, members, state.hyper);
    const GroupMarginal there(potential_, others, state.hyper);
    const double cost = here.cost() + there.cost();
    std::vector<double> scores(GroupsOf(potential_)->count);
    const double before = laplace.LogPosterior(state, members) - here.LogDensity(state, scores);
    State next = state;
    if (!there.Draw(scores, &context_.random, next)) return {cost};
    const double rise =
        laplace.LogPosterior(next, others) - there.LogDensity(next, scores) - before;
    const double probability = std::isnan(rise) ? 0 : std::exp(std::min(rise, 0.0));
    if (context_.random.Uniform() >= probability) return {cost, probability};
    (absent.empty() ? context_.trace.work().freezes : context_.trace.work().thaws) +=
        std::ssize(set);
    state = std::move(next);
    return {cost, probability, true};
  }

  const Glm& potential_;
  const Sets sets_;
  const SamplerContext context_;
};

}  // namespace

Kernel WithRegrouping(Kernel gibbs, const Target& target) {
  if (GroupsOf(*target.potential) == nullptr) return gibbs;
  const auto& potential = dynamic_cast<const Glm&>(*target.potential);
  Sets sets = FindSets(potential, target.spikes);
  if (sets.empty()) return gibbs;
  absl::StrAppend(&gibbs.name, " ", kName);
  gibbs.chain_bytes +=
      8.0 * potential.design().rows() * std::min<double>(target.dimension() + 8, kMostMembers);
  gibbs.make = [&potential, sets = std::move(sets), make = std::move(gibbs.make)](
                   const SamplerContext& context, const State& start) {
    return std::make_unique<Regrouping>(make(context, start), potential, sets, context);
  };
  return gibbs;
}

}  // namespace sticky
