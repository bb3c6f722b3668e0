#pragma once

#include <vector>

#include "core/archive.h"
#include "core/potentials/spikes.h"

namespace sticky {

// The span of a g-prior's active columns, as the Cholesky factor of their Gram matrix. Each call
// costs O(active²).
class ActiveSpan {
 public:
  explicit ActiveSpan(const Zellner& prior) : prior_(&prior) {}
  // Of the coordinates that are not frozen at `position`.
  ActiveSpan(const Zellner& prior, const Spikes& spikes, std::span<const double> position);

  // The share of column i's square that lies outside the span, or 0 if it would add no rank.
  double Share(int i) const;
  void Add(int i);
  void Remove(int i);

  void Transfer(Archive& archive) { archive(members_, rows_); }

 private:
  // The row that column i would add, with the square of its last entry.
  std::vector<double> NextRow(int i) const;

  const Zellner* prior_;
  std::vector<int> members_;
  std::vector<std::vector<double>> rows_;  // Of the lower triangle.
};

}  // namespace sticky
