#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/numerics/alias_table.h"
#include "core/potentials/glm/glm.h"
#include "core/target/target.h"

namespace sticky {

// An L with |σ(η) - σ(reference)| ≤ L |η - reference| for every η.
double SecantBound(double reference);

// Weights Lᵣ Rᵣ for each row, where Rᵣ = Σᵢ|Xᵣᵢ|aᵢ. See subsampled.cc.
std::vector<double> RowWeights(const Glm& potential, std::span<const double> mode, SpeedOf speed);

// The design by rows, and for each column a table that draws row r in proportion to |Xᵣⱼ| Lᵣ Rᵣ.
// The chains of a job share it.
class RowSampler {
 public:
  static constexpr int kHead = 2;

  struct Entry {
    double value;
    int64_t column;
  };
  struct Row {
    double predictor;  // At the mode.
    double weight;     // Lᵣ Rᵣ.
    std::span<const Entry> entries;
  };

  RowSampler(const Glm& potential, std::span<const double> mode, SpeedOf speed);

  const AliasTable& table(int column) const { return tables_[column]; }
  // The tables' items are places of rows.
  Row row(int place) const {
    const Entry* head = &entries_[place];
    return {head[0].value, head[1].value, {head + kHead, static_cast<size_t>(head[0].column)}};
  }
  // A real load, since a prefetch that misses the TLB may be dropped.
  void Touch(int place) const {
    static_cast<void>(*static_cast<const volatile int64_t*>(&entries_[place].column));
  }
  void Prefetch(int place) const {
    constexpr size_t kPerCacheLine = 4;
    const size_t last = std::min(place + typical_length_, entries_.size()) - 1;
    for (size_t k = place; k < last; k += kPerCacheLine) __builtin_prefetch(&entries_[k]);
    __builtin_prefetch(&entries_[last]);
  }
  // The likelihood's gradient at the mode.
  double gradient(int column) const { return gradient_[column]; }

 private:
  // Each row starts with (predictor, size) and (weight, 0), so that reading it touches one page.
  std::vector<Entry> entries_;
  size_t typical_length_;
  std::vector<AliasTable> tables_;
  std::vector<double> gradient_;
};

}  // namespace sticky
