#include "core/estimators/joint.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_map.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

constexpr size_t kBatches = 32;
constexpr size_t kFewestConditionalDraws = 20;

Spread SpreadOf(std::vector<double>& values) {
  const Moments moments = SampleMoments(values);
  return {values.size(),
          moments.mean,
          moments.sd,
          {Quantile(values, 0.05), Quantile(values, 0.5), Quantile(values, 0.95)}};
}

}  // namespace

Joint::Joint(const Target& target, const Summary& summary, const PooledDraws& draws)
    : target_(target), summary_(summary), draws_(draws), models_with_(target.dimension()) {
  absl::flat_hash_map<std::vector<int>, size_t> numbers;
  for (size_t k = 0; k < draws.size(); ++k) {
    std::vector<int> members;
    draws[k].ForEach([&](int i, double /*value*/) {
      if (target.spikes.Counts(i)) members.push_back(i);
    });
    const auto [entry, fresh] = numbers.try_emplace(members, models_.size());
    model_of_.push_back(entry->second);
    if (!fresh) continue;
    for (const int i : members) models_with_[i].push_back(static_cast<int>(models_.size()));
    models_.push_back(std::move(members));
  }
}

// The draws come chain after chain, so the batches also show any spread between chains.
Probability Joint::Share(const std::vector<bool>& holds) const {
  const size_t batches = std::min(kBatches, model_of_.size());
  const auto count = static_cast<double>(model_of_.size());
  const auto hits = [&](size_t first, size_t end) {
    return static_cast<double>(
        std::ranges::count_if(std::span(model_of_).subspan(first, end - first),
                              [&](size_t model) { return holds[model]; }));
  };
  const double share = hits(0, model_of_.size()) / count;
  double squares = 0;
  for (size_t batch = 0; batch < batches; ++batch) {
    const size_t first = model_of_.size() * batch / batches;
    const size_t end = model_of_.size() * (batch + 1) / batches;
    squares += std::pow(hits(first, end) - share * static_cast<double>(end - first), 2);
  }
  // The 1 is a draw that the run may have missed.
  return {share,
          std::sqrt(squares * static_cast<double>(batches) / static_cast<double>(batches - 1) + 1) /
              count};
}

Probability Joint::ShareOfModel(size_t model) const {
  std::vector<bool> holds(models_.size() + 1);
  holds[model] = true;
  return Share(holds);
}

std::vector<Joint::SubModel> Joint::TopModels(size_t count) const {
  std::vector<size_t> visits(models_.size());
  for (const size_t model : model_of_) ++visits[model];
  std::vector<size_t> order(models_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t model) { return visits[model]; });
  std::vector<SubModel> top(std::min(count, order.size()));
  for (size_t k = 0; k < top.size(); ++k) top[k] = {models_[order[k]], ShareOfModel(order[k])};
  return top;
}

Joint::SubModel Joint::MedianModel() const {
  std::vector<int> members;
  for (int i = 0; i < target_.dimension(); ++i) {
    if (target_.spikes.Counts(i) && summary_.estimates[i].inclusion > 0.5) members.push_back(i);
  }
  return {members, ShareOfModel(std::ranges::find(models_, members) - models_.begin())};
}

std::vector<Joint::Size> Joint::Sizes() const {
  std::set<size_t> seen;
  for (const std::vector<int>& members : models_) seen.insert(members.size());
  std::vector<Size> sizes;
  std::vector<bool> holds(models_.size());
  for (const size_t size : seen) {
    for (size_t model = 0; model < models_.size(); ++model)
      holds[model] = models_[model].size() == size;
    sizes.push_back({size, Share(holds)});
  }
  return sizes;
}

Joint::AnyAndAll Joint::OfSet(std::span<const int> coordinates) const {
  const std::shared_ptr<const TermStructure>& terms = target_.spikes.terms;
  std::set<int> members;
  for (const int i : coordinates) members.insert(terms ? terms->Of(i).first : i);
  std::vector<size_t> counts(models_.size());
  size_t always = 0;
  double sum = 0;
  double least = 1;
  double most = 0;
  for (const int i : members) {
    for (const int model : models_with_[i]) ++counts[model];
    always += target_.spikes.Sticks(i) ? 0 : 1;
    const double inclusion = summary_.estimates[i].inclusion;
    sum += inclusion;
    least = std::min(least, inclusion);
    most = std::max(most, inclusion);
  }
  const auto at_least = [&](size_t wanted, double lowest, double highest) {
    std::vector<bool> holds(models_.size());
    for (size_t model = 0; model < models_.size(); ++model)
      holds[model] = always + counts[model] >= wanted;
    Probability probability = Share(holds);
    probability.value = std::min(std::max(probability.value, lowest), highest);
    return probability;
  };
  return {.any = at_least(1, most, std::min(sum, 1.0)),
          .all = at_least(members.size(), sum + 1 - static_cast<double>(members.size()), least)};
}

std::vector<Joint::Conditional> Joint::Conditionals() const {
  absl::btree_map<int, std::vector<double>> values;
  for (size_t k = 0; k < draws_.size(); ++k) {
    draws_[k].ForEach([&](int i, double value) {
      if (target_.spikes.Sticks(i)) values[i].push_back(value);
    });
  }
  std::vector<Conditional> conditionals;
  for (auto& [i, own] : values) {
    if (own.size() >= kFewestConditionalDraws) conditionals.push_back({i, SpreadOf(own)});
  }
  return conditionals;
}

Spread Joint::Of(std::string_view name) const {
  std::vector<double> values(draws_.size());
  for (size_t k = 0; k < values.size(); ++k) values[k] = draws_[k].hyper().Get(name, 0);
  return SpreadOf(values);
}

}  // namespace sticky
