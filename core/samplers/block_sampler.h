#pragma once

#include <deque>

#include "core/samplers/sampler.h"

namespace sticky {

// Takes independent blocks through each step, one after another. A block has a Sampler's Advance
// and Transfer, and writes only its own coordinates.
template <typename Block>
class BlockSampler : public Sampler {
 public:
  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    for (; current_ < blocks.size(); ++current_) {
      STICKY_ASSIGN_OR_RETURN(done, blocks[current_].Advance(allowance, state));
      if (!done) return false;
    }
    current_ = 0;
    return true;
  }

  void Transfer(Archive& archive) override {
    archive(current_);
    for (Block& block : blocks) archive(block);
  }

  std::deque<Block> blocks;

 private:
  size_t current_ = 0;
};

}  // namespace sticky
