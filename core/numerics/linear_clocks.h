#pragma once

#include <cstddef>
#include <vector>

#include "core/archive.h"
#include "core/numerics/poisson_time.h"

namespace sticky {

// Competing Poisson clocks, one in each slot, with rates (velocity (gradient + slope t))⁺.
//
// Each clock keeps its unspent Exp(1) hazard when the slopes change, so an event costs one random
// number and one SIMD pass. A clock also rings at its deadline, if that comes first.
class LinearClocks {
 public:
  // Arrays given to Advance must be readable, and finite, up to a multiple of this length.
  static constexpr int kPadding = 8;
  static constexpr int kMaxSize = 1 << 16;

  // What an event does to the clocks.
  struct Change {
    double now = 0;
    double elapsed = 0;              // Since the last call of Advance.
    const double* column = nullptr;  // Every slope changes by `scale` times its entry.
    double scale = 0;
    int slot = -1;  // This clock takes the three values below.
    double velocity = 0;
    double hazard = 1;
    double deadline = kNever;
  };

  struct Next {
    double wait;  // About kNever if no clock will ring.
    int slot;
    bool at_deadline;
  };

  // Clocks are stored in groups of one cache line for each field.
  struct alignas(64) Group {
    double gradient[kPadding];
    double slope[kPadding];
    double velocity[kPadding];
    double hazard[kPadding];
    double deadline[kPadding];
    double reach[kPadding];  // 1/|2 velocity slope|, or huge if the rate cannot reach zero.
  };

  // With `refunds`, a clock wins hazard back while velocity times gradient is negative.
  explicit LinearClocks(bool refunds = false) : refunds_(refunds) { AddGroup(); }

  int size() const { return size_; }

  // Adds a clock at rest in the last slot.
  void Append();
  // Moves the last clock into `slot`.
  void Remove(int slot);

  // Lets time pass, applies the change, and finds the clock that rings first, to ten digits. After
  // any change through the accessors below, the next call must have no time elapsed.
  Next Advance(const Change& change);

  double& gradient(int slot) { return GroupOf(slot).gradient[Lane(slot)]; }
  double& slope(int slot) { return GroupOf(slot).slope[Lane(slot)]; }
  double& velocity(int slot) { return GroupOf(slot).velocity[Lane(slot)]; }
  double& hazard(int slot) { return GroupOf(slot).hazard[Lane(slot)]; }
  double& deadline(int slot) { return GroupOf(slot).deadline[Lane(slot)]; }

  void Transfer(Archive& archive) { archive(groups_, size_); }

 private:
  Group& GroupOf(int slot) { return groups_[static_cast<unsigned>(slot) / kPadding]; }
  static unsigned Lane(int slot) { return static_cast<unsigned>(slot) % kPadding; }
  double& reach(int slot) { return GroupOf(slot).reach[Lane(slot)]; }
  void AddGroup();
  void Clear(int slot);

  bool refunds_;
  std::vector<Group> groups_;
  int size_ = 0;
};

}  // namespace sticky
