#include "core/estimators/averages.h"

#include <algorithm>
#include <utility>

#include "core/numerics/large_vector.h"

namespace sticky {
namespace {

template <typename Mean, typename Midway>
void MergeNeighbours(std::vector<std::vector<Mean>>& batches, const Midway& midway) {
  for (size_t merged = 0; merged < batches.size() / 2; ++merged)
    std::ranges::transform(batches[2 * merged], batches[2 * merged + 1], batches[merged].begin(),
                           midway);
  batches.resize(batches.size() / 2);
}

}  // namespace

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
  for (const Units::Mix& mix : target.report.units.mixes)
    mixes_.push_back({mix.At(state.position)});
  for (const double value : target.report.units.ParametersAt(state)) parameters_.push_back({value});
  closed_parameters_.resize(parameters_.size());
  for (const double value : DerivedAt(state)) derived_sums_.push_back({value});
  closed_derived_.resize(derived_.size());
}

std::vector<double> Averages::DerivedAt(const State& state) const {
  std::vector<double> values(derived_.size());
  if (!values.empty()) target_->report.derived.add(state.position, values);
  return values;
}

void Averages::AddStep(double length, const State& state, std::span<const double> inclusion) {
  const std::optional<Units::Intercept>& intercept = target_->report.units.intercept;
  const double inverse = 1 / length;
  if (!inclusion.empty() && !has_shares()) StartShares();
  double intercept_first = totals_[0].first;
  for (int i = 0; i < std::ssize(totals_); ++i) {
    integrals_->AddSegment(i, length, state.position[i], state.velocity[i]);
    PathIntegrals::Sums& sums = (*integrals_)[i];
    Totals& totals = totals_[i];
    const double share = (length - sums.frozen) * inverse;
    totals.inclusion += inclusion.empty() ? share : inclusion[i];
    if (has_shares()) shares_[i].total += share;
    sides_[i] |= (sums.frozen > 0 ? kOut : 0) | (sums.frozen < length ? kIn : 0);
    totals.first += sums.first * inverse;
    totals.second += sums.second * inverse;
    if (intercept) intercept_first += intercept->weights[i] * sums.first * inverse;
    sums = {.centre = sums.centre};
  }
  if (intercept) {
    totals_[0].first = intercept_first;
    intercept_.Add(intercept->At(state.position));
  }
  for (size_t k = 0; k < mixes_.size(); ++k)
    mixes_[k].Add(target_->report.units.mixes[k].At(state.position));
  const std::vector<double> parameters = target_->report.units.ParametersAt(state);
  for (size_t k = 0; k < parameters_.size(); ++k) parameters_[k].Add(parameters[k]);
  const std::vector<double> derived = DerivedAt(state);
  for (size_t k = 0; k < derived.size(); ++k) derived_[k] += derived[k];
  for (size_t k = 0; k < derived_sums_.size(); ++k) derived_sums_[k].Add(derived[k]);
  if (++steps_ % steps_per_batch_ == 0) CloseBatch();
}

double Averages::Variance(int i) const {
  if (StayedAtZero(i)) return 0;
  const Units& units = target_->report.units;
  GridSums sums = {.first = totals_[i].first, .second = totals_[i].second};
  if (units.IsIntercept(i)) sums = intercept_;
  if (units.MixOf(i) >= 0) sums = mixes_[units.MixOf(i)];
  return VarianceOf(sums);
}

double Averages::VarianceOf(const GridSums& sums) const {
  const double first = sums.first / static_cast<double>(steps_);
  const double second = sums.second / static_cast<double>(steps_);
  return std::max(second - first * first, 0.0);
}

// A chain that was saved without them has nothing to check its past by, and takes it as it is.
void Averages::StartShares() {
  shares_.reserve(totals_.size());
  for (const Totals& totals : totals_)
    shares_.push_back({totals.inclusion, totals.closed_inclusion});
  for (const std::vector<BatchMean>& batch : batches_)
    std::ranges::transform(batch, share_batches_.emplace_back(batch.size()).begin(),
                           &BatchMean::inclusion);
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
  if (has_shares()) {
    std::ranges::transform(
        shares_, share_batches_.emplace_back(shares_.size()).begin(),
        [inverse](ShareTotals& share) {
          return static_cast<float>((share.total - std::exchange(share.closed, share.total)) *
                                    inverse);
        });
  }
  const auto close = [inverse](const std::vector<GridSums>& all, std::vector<double>& closed,
                               std::vector<std::vector<double>>& means) {
    if (all.empty()) return;
    std::vector<double>& mean = means.emplace_back(all.size());
    for (size_t k = 0; k < all.size(); ++k)
      mean[k] = (all[k].first - std::exchange(closed[k], all[k].first)) * inverse;
  };
  close(parameters_, closed_parameters_, parameter_batches_);
  close(derived_sums_, closed_derived_, derived_batches_);
  if (batches() < BatchCapacity(target_->dimension())) return;
  MergeNeighbours(batches_, [](BatchMean a, BatchMean b) {
    return BatchMean{(a.inclusion + b.inclusion) / 2, (a.value + b.value) / 2};
  });
  MergeNeighbours(share_batches_, [](float a, float b) { return (a + b) / 2; });
  for (auto* means : {&parameter_batches_, &derived_batches_})
    MergeNeighbours(*means, [](double a, double b) { return (a + b) / 2; });
  steps_per_batch_ *= 2;
}

}  // namespace sticky
