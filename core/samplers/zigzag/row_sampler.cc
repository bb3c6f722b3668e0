#include "core/samplers/zigzag/row_sampler.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/large_vector.h"

namespace sticky {

// From a reference far below zero, σ(η) ≤ min(1, 1/2 + η/4) gives the steepest secant at η = 2.
double SecantBound(double reference) { return 1 / std::max(4.0, std::abs(reference) + 2); }

std::vector<double> RowWeights(const Logistic& potential, std::span<const double> mode,
                               SpeedOf speed) {
  const Design& design = potential.design();
  std::vector<double> weights(design.rows());
  for (int j = 0; j < design.columns(); ++j) {
    design.ForEach(j, [&](int r, double value) { weights[r] += std::abs(value) * speed(j); });
  }
  const std::vector<double> predictor = design.Times(mode);
  for (int r = 0; r < design.rows(); ++r) weights[r] *= SecantBound(predictor[r]);
  return weights;
}

RowSampler::RowSampler(const Logistic& potential, std::span<const double> mode, SpeedOf speed) {
  const Design& design = potential.design();
  const std::vector<double> predictor = design.Times(mode);
  const std::vector<double> row_weights = RowWeights(potential, mode, speed);
  const std::vector<double> residual = potential.DerivativesAt(mode).residual;
  rows_ = LargeVector<Row>(design.rows());
  for (int j = 0; j < design.columns(); ++j) {
    std::vector<int> items;
    std::vector<double> weights;
    design.ForEach(j, [&](int r, double value) {
      if (value == 0) return;
      ++rows_[r].size;
      items.push_back(r);
      weights.push_back(std::abs(value) * row_weights[r]);
    });
    tables_.emplace_back(items, weights);
    gradient_.push_back(design.Dot(j, residual));
  }
  size_t count = 0;
  for (int r = 0; r < design.rows(); ++r) {
    const size_t size = rows_[r].size;
    rows_[r] = {.predictor = predictor[r], .weight = row_weights[r], .start = count, .size = 0};
    count += size;
  }
  entries_ = LargeVector<Entry>(count);
  for (int j = 0; j < design.columns(); ++j) {
    design.ForEach(j, [&](int r, double value) {
      if (value != 0) entries_[rows_[r].start + rows_[r].size++] = {value, j};
    });
  }
}

}  // namespace sticky
