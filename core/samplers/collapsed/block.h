#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "core/samplers/collapsed/controls.h"
#include "core/samplers/collapsed/quadratic_view.h"

namespace sticky {

class Explorer;

// A block of coordinates that is independent of all others, and how collapsed moves see it.
struct BlockView {
  std::vector<int> coordinates;  // The target's number for each index.
  std::unique_ptr<QuadraticView> view;
  double column_cost;              // In rough nanoseconds. It must not depend on any cache.
  double sweeps_per_redraw = 0;    // 0 if the view never changes.
  Remainder* remainder = nullptr;  // Null if the view is exact.
  // Null for none. It needs the coordinates to ascend, and the view to have Entry and LogFactor.
  std::shared_ptr<Explorer> explorer = nullptr;
  std::vector<double> log_boosts = {};  // If any, each is added to a coordinate's log κ.
};

// Costs in rough nanoseconds, and memory, for a block with about `active` coordinates in.
struct CollapsedCosts {
  static constexpr double kLook = 4;  // At whether one term may move.
  static double Scan(double count) { return 40 + 2.5 * count; }
  double Pivot() const { return 30 + (active + 3) * (3 + 0.1 * size); }
  double Draw() const { return active * (20 + active * (2 + 0.03 * active)); }
  // Each accepted move also costs `move`.
  double Sweep(double move) const {
    return (1 + active / 2) * Scan(size) + (1 + active / 4) * (move + 2 * Pivot());
  }
  double Rebuild(double column) const { return active * (column + Pivot()) + Draw(); }
  // Memory is set aside for this many.
  double MostActive() const { return std::min(size, std::max({256.0, 1e7 / size, 4 * active})); }
  double Bytes() const {
    return (16 * MostActive() + 160) * (size + 16) + 8 * MostActive() * MostActive() +
           Controls::Bytes(size);
  }

  double size;
  double active;
};

}  // namespace sticky
