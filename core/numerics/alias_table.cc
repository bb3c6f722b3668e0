#include "core/numerics/alias_table.h"

#include <numeric>

#include "core/numerics/large_vector.h"

namespace sticky {

AliasTable::AliasTable(std::span<const int> items, std::span<const double> weights)
    : total_(std::accumulate(weights.begin(), weights.end(), 0.0)),
      buckets_(LargeVector<Bucket>(items.size())) {
  std::vector<uint32_t> light;
  std::vector<uint32_t> heavy;
  for (uint32_t k = 0; k < items.size(); ++k) {
    buckets_[k] = {weights[k] / total_ * static_cast<double>(items.size()), items[k], items[k]};
    (buckets_[k].share < 1 ? light : heavy).push_back(k);
  }
  while (!light.empty() && !heavy.empty()) {
    Bucket& filled = buckets_[light.back()];
    Bucket& donor = buckets_[heavy.back()];
    light.pop_back();
    filled.alias = donor.item;
    donor.share -= 1 - filled.share;
    if (donor.share >= 1) continue;
    light.push_back(heavy.back());
    heavy.pop_back();
  }
}

void AliasTable::Draw(Random& random, std::span<int32_t> items) const {
  for (int32_t& item : items)
    item = static_cast<int32_t>(random.Uniform() * static_cast<double>(buckets_.size()));
  for (const int32_t item : items) __builtin_prefetch(&buckets_[item]);
  for (int32_t& item : items) {
    const Bucket& bucket = buckets_[item];
    item = random.Uniform() < bucket.share ? bucket.item : bucket.alias;
  }
}

}  // namespace sticky
