#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/archive.h"

namespace sticky {

// The numbers besides the coefficients that a target depends on, in named blocks: a noise level,
// say, or the cut points. Whoever owns a block names it, and everything else copies and stores
// blocks without knowing any.
class Hyperparameters {
 public:
  // Empty if there is none of that name.
  std::span<const double> Block(std::string_view name) const {
    const auto [first, size] = Find(name);
    return std::span(values_).subspan(first, size);
  }
  std::span<double> Block(std::string_view name) {
    const auto [first, size] = Find(name);
    return std::span(values_).subspan(first, size);
  }
  // Adds a block, or replaces one of the same size.
  Hyperparameters& SetBlock(std::string_view name, std::span<const double> values);

  // For a block of one number.
  double Get(std::string_view name, double absent) const {
    const std::span<const double> block = Block(name);
    return block.empty() ? absent : block[0];
  }
  Hyperparameters& Set(std::string_view name, double value) { return SetBlock(name, {&value, 1}); }

  // Adds to each number this share of what it is in `to`, less what it is in `from`.
  void Shift(const Hyperparameters& from, const Hyperparameters& to, double share = 1);

  // Of all blocks.
  size_t size() const { return values_.size(); }
  bool operator==(const Hyperparameters&) const = default;

  // It stores the names, each with "[size]" unless that is 1, and then the numbers. Format 2 named
  // only single numbers, and ran its other blocks together. Those load as one block with no name.
  void Transfer(Archive& archive);
  bool HasUnnamed() const { return !Block("").empty(); }
  // Cuts any such block into those that `like` has and this lacks, in their order there.
  void NameLike(const Hyperparameters& like);

 private:
  struct Entry {
    bool operator==(const Entry&) const = default;

    std::string name;
    size_t size;
  };

  // The place of a block's first number, and its size.
  std::pair<size_t, size_t> Find(std::string_view name) const {
    size_t first = 0;
    for (const Entry& entry : entries_) {
      if (entry.name == name) return {first, entry.size};
      first += entry.size;
    }
    return {first, 0};
  }

  std::vector<Entry> entries_;
  std::vector<double> values_;
};

// τ, which multiplies the curvature that the data give Ψ. It is 1 in a model with no noise level.
inline constexpr std::string_view kNoisePrecision = "noise_precision";
inline double NoisePrecision(const Hyperparameters& hyper) { return hyper.Get(kNoisePrecision, 1); }

}  // namespace sticky
