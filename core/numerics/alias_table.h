#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/numerics/random.h"

namespace sticky {

// Draws items in proportion to their weights, each in O(1), by Walker's alias method.
class AliasTable {
 public:
  // The weights must be positive.
  AliasTable(std::span<const int> items, std::span<const double> weights);

  double total() const { return total_; }
  void Draw(Random& random, std::span<int32_t> items) const;

 private:
  struct Bucket {
    double share;  // Of `item`; the rest goes to `alias`.
    int item;
    int alias;
  };

  double total_;
  std::vector<Bucket> buckets_;
};

}  // namespace sticky
