#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "core/archive.h"
#include "core/numerics/poisson_time.h"

namespace sticky {

// One time for each index, and the earliest of them. A change costs O(log size), with no branches
// to mispredict.
class Tournament {
 public:
  struct Entry {
    double time;
    int64_t index;
  };

  explicit Tournament(int size)
      : leaves_(std::bit_ceil(static_cast<size_t>(size))), nodes_(2 * leaves_, {kNever, 0}) {}

  const Entry& earliest() const { return nodes_[1]; }

  void Set(int index, double time) {
    size_t node = leaves_ + index;
    Entry winner = nodes_[node] = {time, index};
    for (; node > 1; node /= 2) {
      const Entry& rival = nodes_[node ^ 1];
      winner.index = rival.time < winner.time ? rival.index : winner.index;
      winner.time = std::min(winner.time, rival.time);
      nodes_[node / 2] = winner;
    }
  }

  // Makes `now` the new time zero.
  void Rebase(double now) {
    for (Entry& node : nodes_) node.time -= now;
  }

  void Transfer(Archive& archive) { archive(nodes_); }

 private:
  size_t leaves_;
  std::vector<Entry> nodes_;
};

}  // namespace sticky
