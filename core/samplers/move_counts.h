// What each kind of move has done in a chain, for `work.moves`.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/archive.h"

namespace sticky {

enum class MoveKind : uint8_t {
  kFlow,
  kFlip,
  kSwap,
  kTermFlip,
  kTermSwap,
  kSlabScale,
  kCrankNicolson,
  kHamiltonianPath,
  kRareColumn,
  kRedraw,
  kCatalogue,
  kTempering,
  kLeap,
  kRegrouping,
  kRescaling,
  kTail,
  kDart
};

// In that order. Users see them, and checkpoints store the counts under them.
inline constexpr auto kMoveNames = std::to_array<std::string_view>(
    {"flow", "flip", "swap", "term-flip", "term-swap", "slab-scale", "crank-nicolson",
     "hamiltonian-path", "rare-column", "redraw", "catalogue", "tempering", "leap", "regrouping",
     "rescaling", "tail", "dart"});

struct MoveCount {
  void Add(bool is_accepted) {
    ++offers;
    accepted += is_accepted ? 1 : 0;
  }
  MoveCount& operator+=(const MoveCount& other) {
    offers += other.offers;
    accepted += other.accepted;
    work += other.work;
    return *this;
  }
  bool operator==(const MoveCount&) const = default;

  int64_t offers = 0;
  int64_t accepted = 0;
  int64_t work = 0;  // In rough nanoseconds.
};

class MoveCounts {
 public:
  const MoveCount& operator[](MoveKind kind) const { return counts_[static_cast<size_t>(kind)]; }
  int64_t work() const { return work_; }

  void Add(MoveKind kind, const MoveCount& count) {
    counts_[static_cast<size_t>(kind)] += count;
    work_ += count.work;
  }
  MoveCounts& operator+=(const MoveCounts& other) {
    for (size_t k = 0; k < counts_.size(); ++k) Add(static_cast<MoveKind>(k), other.counts_[k]);
    return *this;
  }
  bool operator==(const MoveCounts&) const = default;

  // Calls `run`, and counts as this kind's all that it takes from the allowance, but for what other
  // moves have been given meanwhile.
  template <typename Run>
  auto Charge(MoveKind kind, const int64_t& allowance, const Run& run) {
    const int64_t before = allowance;
    const int64_t charged = work_;
    auto result = run();
    Add(kind, {.work = before - allowance - (work_ - charged)});
    return result;
  }

  void Transfer(Archive& archive) {
    work_ = 0;
    for (size_t k = 0; k < counts_.size(); ++k) {
      if (archive.loading() || counts_[k] != MoveCount{}) archive.Tagged(kMoveNames[k], counts_[k]);
      work_ += counts_[k].work;
    }
  }

 private:
  std::array<MoveCount, kMoveNames.size()> counts_;
  int64_t work_ = 0;
};

}  // namespace sticky
