#pragma once

#include <span>
#include <vector>

#include "core/models/target.h"
#include "core/numerics/alias_table.h"
#include "core/potentials/logistic.h"

namespace sticky {

// An L with |σ(η) - σ(reference)| ≤ L |η - reference| for every η.
double SecantBound(double reference);

// Weights Lᵣ Rᵣ for each row, where Rᵣ = Σᵢ|Xᵣᵢ|aᵢ. See subsampled.cc.
std::vector<double> RowWeights(const Logistic& potential, std::span<const double> mode,
                               SpeedOf speed);

// The design by rows, and for each column a table that draws row r in proportion to |Xᵣⱼ| Lᵣ Rᵣ.
// The chains of a job share it.
class RowSampler {
 public:
  struct Row {
    double predictor;  // At the mode.
    double weight;     // Lᵣ Rᵣ.
    size_t start;
    size_t size;
  };
  struct Entry {
    double value;
    int64_t column;
  };

  RowSampler(const Logistic& potential, std::span<const double> mode, SpeedOf speed);

  const AliasTable& table(int column) const { return tables_[column]; }
  const Row& row(int r) const { return rows_[r]; }
  std::span<const Entry> entries(const Row& row) const { return {&entries_[row.start], row.size}; }
  // The likelihood's gradient at the mode.
  double gradient(int column) const { return gradient_[column]; }

 private:
  std::vector<Row> rows_;
  std::vector<Entry> entries_;
  std::vector<AliasTable> tables_;
  std::vector<double> gradient_;
};

}  // namespace sticky
