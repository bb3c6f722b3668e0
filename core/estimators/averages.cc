#include "core/estimators/averages.h"

#include <algorithm>

#include "core/numerics/large_vector.h"

namespace sticky {

int Averages::BatchCapacity(int dimension) {
  if (dimension <= 1 << 17) return 32;
  return dimension <= 1 << 18 ? 16 : 8;
}

int64_t Averages::NextBatchEnd(int dimension, int64_t steps) {
  int64_t length = 1;
  while (length * BatchCapacity(dimension) <= steps) length *= 2;
  return (steps / length + 1) * length;
}

Averages::Averages(const Target& target, const State& state, PathIntegrals& integrals)
    : target_(&target),
      integrals_(&integrals),
      totals_(LargeVector<Totals>(target.dimension())),
      sides_(target.dimension()),
      derived_(target.report.derived.size) {
  for (int i = 0; i < target.dimension(); ++i) integrals[i] = {.centre = state.position[i]};
  if (target.report.units.intercept)
    intercept_.centre = target.report.units.intercept->At(state.position);
}

void Averages::AddStep(double length, const State& state, std::span<const double> inclusion) {
  const std::optional<Units::Intercept>& intercept = target_->report.units.intercept;
  const double inverse = 1 / length;
  double intercept_first = totals_[0].first;
  for (int i = 0; i < std::ssize(totals_); ++i) {
    integrals_->AddSegment(i, length, state.position[i], state.velocity[i]);
    PathIntegrals::Sums& sums = (*integrals_)[i];
    Totals& totals = totals_[i];
    totals.inclusion += inclusion.empty() ? (length - sums.frozen) * inverse : inclusion[i];
    sides_[i] |= (sums.frozen > 0 ? kOut : 0) | (sums.frozen < length ? kIn : 0);
    totals.first += sums.first * inverse;
    totals.second += sums.second * inverse;
    if (intercept) intercept_first += intercept->weights[i] * sums.first * inverse;
    sums = {.centre = sums.centre};
  }
  if (intercept) {
    totals_[0].first = intercept_first;
    const double value = intercept->At(state.position) - intercept_.centre;
    intercept_.first += value;
    intercept_.second += value * value;
  }
  if (!derived_.empty()) target_->report.derived.add(state.position, derived_);
  if (++steps_ % steps_per_batch_ == 0) CloseBatch();
}

double Averages::Variance(int i) const {
  if (StayedAtZero(i)) return 0;
  const bool on_grid = target_->report.units.IsIntercept(i);
  const auto steps = static_cast<double>(steps_);
  const double first = (on_grid ? intercept_.first : totals_[i].first) / steps;
  const double second = (on_grid ? intercept_.second : totals_[i].second) / steps;
  return std::max(second - first * first, 0.0);
}

void Averages::CloseBatch() {
  const double inverse = 1 / static_cast<double>(steps_per_batch_);
  std::vector<BatchMean>& batch = batches_.emplace_back(LargeVector<BatchMean>(totals_.size()));
  for (size_t i = 0; i < totals_.size(); ++i) {
    Totals& totals = totals_[i];
    batch[i] = {
        .inclusion = static_cast<float>((totals.inclusion - totals.closed_inclusion) * inverse),
        .value = static_cast<float>((totals.first - totals.closed_first) * inverse /
                                    target_->calibration.width[i])};
    totals.closed_inclusion = totals.inclusion;
    totals.closed_first = totals.first;
  }
  if (batches() < BatchCapacity(target_->dimension())) return;
  for (size_t merged = 0; merged < batches_.size() / 2; ++merged) {
    for (size_t i = 0; i < totals_.size(); ++i) {
      const BatchMean a = batches_[2 * merged][i];
      const BatchMean b = batches_[2 * merged + 1][i];
      batches_[merged][i] = {(a.inclusion + b.inclusion) / 2, (a.value + b.value) / 2};
    }
  }
  batches_.resize(batches_.size() / 2);
  steps_per_batch_ *= 2;
}

}  // namespace sticky
