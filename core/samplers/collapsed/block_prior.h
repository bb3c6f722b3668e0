#pragma once

#include <span>
#include <utility>
#include <vector>

#include "core/priors/spikes.h"
#include "core/samplers/collapsed/block.h"
#include "core/samplers/collapsed/move_odds.h"

namespace sticky {

// The prior weights of a block's sub-models. Indices count within the block.
class BlockPrior {
 public:
  // The spikes must outlive it.
  BlockPrior(const BlockView& block, const Spikes& spikes, const Marginal& marginal);

  // As in Evidence.
  const PaddedVector& log_weight() const { return log_weight_; }
  const PaddedVector& free() const { return free_; }
  int free_count() const { return free_count_; }

  // For a move that has coordinates of its own, which the others must leave out meanwhile.
  void SetWithheld(int i, bool withheld) {
    withheld_count_ += (withheld ? 1 : 0) - withheld_[i];
    withheld_[i] = withheld ? 1 : 0;
    const int free = may_flip_[i] && !withheld ? 1 : 0;
    free_count_ += free - static_cast<int>(std::exchange(free_[i], free));
  }
  bool IsWithheld(int i) const { return withheld_[i] != 0; }
  bool Withholds() const { return withheld_count_ > 0; }
  // How many of those are in and could be out. Returns whether that is news.
  bool SetWithheldSize(int size);

  // How many of these count towards the model's size.
  int Size(std::span<const int> members) const {
    int size = 0;
    for (const int i : members) size += counts_[i];
    return size;
  }
  // The log of the weights' factor for a coordinate that joins so many, besides any withheld.
  double LogFactor(int size) {
    const int place = size + withheld_size_ + 1;
    if (place >= std::ssize(log_factors_)) ExtendFactors(place);
    return log_factors_[place];
  }
  // The log of the weight that these add to a sub-model of that size.
  double LogWeight(std::span<const int> joining, int size);

  void Transfer(Archive& archive);

 private:
  void ExtendFactors(int last);

  const Spikes* spikes_;
  PaddedVector log_weight_;
  PaddedVector free_;
  std::vector<bool> may_flip_;
  std::vector<uint8_t> counts_;
  std::vector<uint8_t> withheld_;
  int free_count_ = 0;
  int withheld_count_ = 0;
  int withheld_size_ = 0;
  std::vector<double> log_factors_;  // From the size -1 on, as far as they have been needed.
};

}  // namespace sticky
