#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/numerics/random.h"

namespace sticky {

// Draws an item in proportion to its weight in O(1), by Walker's alias method. A draw has two
// halves, so that the caller can prefetch the bucket between them.
class AliasTable {
 public:
  struct Bucket {
    int Choose(Random& random) const { return random.Uniform() < share ? item : alias; }

    double share;  // Of `item`; the rest goes to `alias`.
    int item;
    int alias;
  };

  // The weights must be positive.
  AliasTable(std::span<const int> items, std::span<const double> weights);

  double total() const { return total_; }
  uint32_t DrawBucket(Random& random) const {
    return static_cast<uint32_t>(random.Uniform() * static_cast<double>(buckets_.size()));
  }
  const Bucket& bucket(uint32_t index) const { return buckets_[index]; }

 private:
  double total_;
  std::vector<Bucket> buckets_;
};

}  // namespace sticky
