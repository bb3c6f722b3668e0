#include "core/samplers/zigzag/row_sampler.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/large_vector.h"

namespace sticky {

// From a reference far below zero, σ(η) ≤ min(1, 1/2 + η/4) gives the steepest secant at η = 2.
double SecantBound(double reference) { return 1 / std::max(4.0, std::abs(reference) + 2); }

std::vector<double> RowWeights(const Glm& potential, std::span<const double> mode, SpeedOf speed) {
  const Design& design = potential.design();
  std::vector<double> weights(design.rows());
  for (int j = 0; j < design.columns(); ++j) {
    design.ForEach(j, [&](int r, double value) { weights[r] += std::abs(value) * speed(j); });
  }
  const std::vector<double> predictor = design.Times(mode);
  for (int r = 0; r < design.rows(); ++r) weights[r] *= SecantBound(predictor[r]);
  return weights;
}

RowSampler::RowSampler(const Glm& potential, std::span<const double> mode, SpeedOf speed) {
  const Design& design = potential.design();
  const std::vector<double> predictor = design.Times(mode);
  const std::vector<double> row_weights = RowWeights(potential, mode, speed);
  const std::vector<double> residual = potential.likelihood().DerivativesAt(predictor, {}).residual;
  std::vector<int> places(design.rows() + 1);
  for (int j = 0; j < design.columns(); ++j) {
    design.ForEach(j, [&](int r, double value) { places[r + 1] += value != 0 ? 1 : 0; });
  }
  for (int r = 0; r < design.rows(); ++r) places[r + 1] += places[r] + kHead;
  entries_ = LargeVector<Entry>(places.back());
  typical_length_ = (entries_.size() - 1) / design.rows() + 1;
  for (int r = 0; r < design.rows(); ++r) {
    entries_[places[r]].value = predictor[r];
    entries_[places[r] + 1].value = row_weights[r];
  }
  for (int j = 0; j < design.columns(); ++j) {
    std::vector<int> items;
    std::vector<double> weights;
    design.ForEach(j, [&](int r, double value) {
      if (value == 0) return;
      entries_[places[r] + kHead + entries_[places[r]].column++] = {value, j};
      items.push_back(places[r]);
      weights.push_back(std::abs(value) * row_weights[r]);
    });
    tables_.emplace_back(items, weights);
    gradient_.push_back(design.Dot(j, residual));
  }
}

}  // namespace sticky
