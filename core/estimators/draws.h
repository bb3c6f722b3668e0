#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/target/target.h"

namespace sticky {

// A state in the user's units. Zeros take one bit each.
class Draw {
 public:
  Draw() = default;
  Draw(int64_t step, const Units& units, const State& state);

  // Counted from the end of the warm-up.
  int64_t step() const { return step_; }
  double operator[](int i) const;
  // The blocks that the units report.
  const Hyperparameters& hyper() const { return hyper_; }
  // For one that format 2 stored: see Hyperparameters::NameLike.
  Draw NamedLike(const Hyperparameters& like) const {
    Draw named = *this;
    named.hyper_.NameLike(like);
    return named;
  }
  // Calls visit(coordinate, value), in order, but for those that are stored as zeros.
  template <typename Visit>
  void ForEach(const Visit& visit) const {
    size_t next = words_[1];
    for (size_t group = 0; 2 * group < words_[1]; ++group) {
      for (uint64_t bits = words_[2 * group]; bits != 0; bits &= bits - 1)
        visit(static_cast<int>(64 * group) + std::countr_zero(bits),
              std::bit_cast<double>(words_[next++]));
    }
  }
  // On the sampler's scale.
  std::vector<double> Position(const Target& target) const {
    std::vector<double> values(target.dimension());
    ForEach([&](int i, double value) { values[i] = value; });
    return target.report.units.ToSampler(std::move(values));
  }
  size_t bytes() const { return 8 * (words_.size() + hyper_.size()); }

  void Transfer(Archive& archive) { archive(step_, hyper_, words_); }

 private:
  int64_t step_ = 0;
  Hyperparameters hyper_;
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

  void AddStep(int64_t step, const Units& units, const State& state);

  int64_t stride() const { return stride_; }
  // Shared, so that a reader can hold them while the chain runs on.
  const std::vector<std::shared_ptr<const Draw>>& kept() const { return kept_; }

  void Transfer(Archive& archive);

 private:
  int64_t stride_ = 1;
  size_t bytes_ = 0;
  std::vector<std::shared_ptr<const Draw>> kept_;
};

// The stride of the grid that every chain has.
int64_t CommonStride(std::span<const Draws> chains);

// The draws of all chains, one after another, on the grid that they share.
class PooledDraws {
 public:
  PooledDraws(const Target& target, std::span<const Draws> chains);

  size_t size() const { return draws_.size(); }
  const Draw& operator[](size_t k) const { return *draws_[k]; }
  // At 5%, 50% and 95%.
  std::array<double, 3> Quantiles(int coordinate) const;
  std::vector<std::array<double, 3>> ParameterQuantiles(const Units& units) const;

 private:
  std::vector<std::shared_ptr<const Draw>> draws_;
};

}  // namespace sticky
