#include "core/samplers/collapsed/block_prior.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace sticky {

BlockPrior::BlockPrior(const BlockView& block, const Spikes& spikes, const Marginal& marginal)
    : spikes_(&spikes),
      log_weight_(block.coordinates.size(), 0),
      free_(block.coordinates.size(), 0) {
  std::vector<double> scales(block.coordinates.size(), 1);
  if (std::vector<double> linear(scales.size()); marginal.conjugate())
    block.view->Describe({scales, linear});
  for (int i = 0; i < std::ssize(scales); ++i) {
    const int coordinate = block.coordinates[i];
    may_flip_.push_back(spikes.Sticks(coordinate) && !spikes.IsTied(coordinate));
    counts_.push_back(spikes.Counts(coordinate) ? 1 : 0);
    withheld_.emplace_back();
    SetWithheld(i, false);
    if (!spikes.Sticks(coordinate)) continue;
    log_weight_[i] = std::log(spikes.kappa[coordinate]) +
                     std::log(2 * std::numbers::pi / scales[i]) / 2 +
                     (block.log_boosts.empty() ? 0 : block.log_boosts[i]);
  }
}

bool BlockPrior::SetWithheldSize(int size) { return std::exchange(withheld_size_, size) != size; }

void BlockPrior::ExtendFactors(int last) {
  while (std::ssize(log_factors_) <= last)
    log_factors_.push_back(std::log(spikes_->Factor(static_cast<double>(log_factors_.size()) - 1)));
}

double BlockPrior::LogWeight(std::span<const int> joining, int size) {
  double sum = 0;
  for (const int i : joining) sum += log_weight_[i] + (counts_[i] != 0 ? LogFactor(size++) : 0);
  return sum;
}

void BlockPrior::Transfer(Archive& archive) {
  archive(free_, withheld_, withheld_count_, withheld_size_);
  free_count_ = static_cast<int>(std::ranges::count(free_.span(), 1.0));
}

}  // namespace sticky
