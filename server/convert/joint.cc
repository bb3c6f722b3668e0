#include "server/convert/joint.h"

#include <algorithm>
#include <utility>

#include "core/estimators/joint.h"
#include "core/models/regression/clusters.h"
#include "server/convert/enums.h"
#include "server/convert/regression.h"

namespace sticky {
namespace {

constexpr int kDefaultTopModels = 10;
constexpr int kMostTopModels = 1000;
constexpr size_t kMostNameBytes = 500'000;
constexpr size_t kPartBytes = size_t{1} << 20;

template <typename Message>
Message Listing(const Target& target, std::vector<int> members) {
  for (int& i : members) {
    if (const TermFacts* const term = TermOf(target, i)) i = term->first;
  }
  members.erase(std::ranges::unique(members).begin(), members.end());
  Message message;
  message.set_size(static_cast<int>(members.size()));
  size_t bytes = 0;
  for (size_t k = 0; k < members.size() && bytes < kMostNameBytes; ++k) {
    const TermFacts* const term = TermOf(target, members[k]);
    *message.add_variables() = term != nullptr ? term->name : target.name(members[k]);
    bytes += message.variables().rbegin()->size() + 3;
  }
  return message;
}

v1::SubModel ToMessage(const Target& target, const Joint::SubModel& model) {
  auto message = Listing<v1::SubModel>(target, model.members);
  message.set_probability(model.probability.value);
  message.set_mcse(model.probability.mcse);
  return message;
}

constexpr EnumTable<v1::SetProbability::Origin, CoordinateSet::Origin,
                    v1::SetProbability::Origin_MAX>
    kOrigins = {{v1::SetProbability::NAMED, CoordinateSet::Origin::kNamed},
                {v1::SetProbability::FACTOR, CoordinateSet::Origin::kFactor},
                {v1::SetProbability::CLUSTER, CoordinateSet::Origin::kCluster}};

v1::SetProbability ToMessage(const Target& target, const CoordinateSet& set,
                             Joint::AnyAndAll answer) {
  auto message = Listing<v1::SetProbability>(target, set.members);
  message.set_name(set.name);
  message.set_origin(kOrigins.ToWire(set.origin));
  message.set_any(answer.any.value);
  message.set_any_mcse(answer.any.mcse);
  message.set_all(answer.all.value);
  message.set_all_mcse(answer.all.mcse);
  return message;
}

v1::Spread ToMessage(const std::string& name, const Spread& spread) {
  v1::Spread message;
  message.set_name(name);
  message.set_draws(static_cast<int>(spread.draws));
  message.set_mean(spread.mean);
  message.set_sd(spread.sd);
  message.set_q05(spread.quantiles[0]);
  message.set_q50(spread.quantiles[1]);
  message.set_q95(spread.quantiles[2]);
  return message;
}

}  // namespace

absl::StatusOr<JointQuery> ToJointQuery(const v1::JointRequest& request, const Target& target) {
  const int count = request.has_top_models() ? request.top_models() : kDefaultTopModels;
  if (count < 0 || count > kMostTopModels)
    return Invalid("top_models is ", count, "; it must be from 0 to ", kMostTopModels);
  JointQuery query{.top_models = static_cast<size_t>(count), .sets = {}};
  if (!target.report.regression) {
    if (request.sets().empty()) return query;
    return Invalid("sets is given, but only a regression has joint answers");
  }
  const RegressionFacts& facts = *target.report.regression;
  STICKY_ASSIGN_OR_RETURN(asked, ResolveSets(target, facts, ToSets(request.sets())));
  for (const auto& sets : {facts.sets, asked, FactorSets(target, facts.formula)})
    query.sets.insert(query.sets.end(), sets.begin(), sets.end());
  return query;
}

std::deque<v1::Joint> AnswerJointQuery(const JointQuery& query, const Target& target,
                                       const Summary& summary, const PooledDraws& draws) {
  if (!target.report.regression) return {};
  std::deque<v1::Joint> parts(1);
  parts[0].set_draws(static_cast<int>(draws.size()));
  size_t bytes = 0;
  const auto add = [&]<typename Entry>(Entry* (v1::Joint::*place)(), Entry entry) {
    if (bytes > kPartBytes) {
      parts.emplace_back();
      bytes = 0;
    }
    bytes += entry.ByteSizeLong() + 4;
    *(parts.back().*place)() = std::move(entry);
  };
  const Joint joint(target, summary, draws);
  for (const Joint::SubModel& model : joint.TopModels(query.top_models))
    add(&v1::Joint::add_top_models, ToMessage(target, model));
  add(&v1::Joint::mutable_median_model, ToMessage(target, joint.MedianModel()));
  for (const auto& [size, probability] : joint.Sizes()) {
    v1::ModelSize entry;
    entry.set_size(static_cast<int>(size));
    entry.set_probability(probability.value);
    entry.set_mcse(probability.mcse);
    add(&v1::Joint::add_sizes, entry);
  }
  for (const auto& sets : {query.sets, FindClusters(target, summary)}) {
    for (const CoordinateSet& set : sets)
      add(&v1::Joint::add_sets, ToMessage(target, set, joint.OfSet(set.members)));
  }
  for (const auto& [i, spread] : joint.Conditionals())
    add(&v1::Joint::add_conditionals, ToMessage(target.name(i), spread));
  if (const std::string& label = target.report.units.noise_label; !label.empty())
    add(&v1::Joint::mutable_noise, ToMessage(label, joint.Of(kNoiseSd)));
  return parts;
}

}  // namespace sticky
