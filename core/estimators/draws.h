#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/models/target.h"

namespace sticky {

// A state in the user's units. Zeros take one bit each.
class Draw {
 public:
  Draw() = default;
  Draw(int64_t step, const Units& units, std::span<const double> position);

  // Counted from the end of the warm-up.
  int64_t step() const { return step_; }
  double operator[](int i) const;
  size_t bytes() const { return 8 * words_.size(); }

  void Transfer(Archive& archive) { archive(step_, words_); }

 private:
  int64_t step_ = 0;
  // For each 64 coordinates, a word of bits for those that are not zero, and the place of the first
  // of their values. Then the values.
  std::vector<uint64_t> words_;
};

// One chain's states at every stride-th step. When they fill their allowance, every other one goes
// and the stride doubles.
class Draws {
 public:
  static constexpr size_t kMaxCount = 4096;
  static constexpr size_t kMaxBytes = size_t{48} << 20;
  // Kept whatever their size.
  static constexpr size_t kMinCount = 8;

  // The most memory that they take at this dimension.
  static double MostBytes(double dimension);

  void AddStep(int64_t step, const Units& units, std::span<const double> position);

  int64_t stride() const { return stride_; }
  // Shared, so that a reader can hold them while the chain runs on.
  const std::vector<std::shared_ptr<const Draw>>& kept() const { return kept_; }

  void Transfer(Archive& archive);

 private:
  int64_t stride_ = 1;
  size_t bytes_ = 0;
  std::vector<std::shared_ptr<const Draw>> kept_;
};

}  // namespace sticky
