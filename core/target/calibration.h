#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "core/modes/mode.h"

namespace sticky {

// The speed of each coordinate.
struct SpeedOf {
  double operator()(int i) const { return speeds.empty() ? 1 : speeds[i]; }
  std::span<const double> speeds;  // Empty for unit speeds.
};

// What tunes the samplers to a target. It is the same for every seed, and changes no posterior. A
// saved chain is valid only with the values that it ran with, so they are stored.
struct Calibration {
  // The number of coordinates that are not zero in the typical state.
  double Active() const {
    return static_cast<double>(std::ssize(width) - std::ranges::count(typical.position, 0.0));
  }
  double Active(std::span<const int> among) const {
    return static_cast<double>(
        std::ranges::count_if(among, [this](int i) { return typical.position[i] != 0; }));
  }
  // The widths that a coordinate moves in a unit of process time, on average over them.
  double MeanCrossingRate(SpeedOf speed) const {
    double sum = 0;
    for (int i = 0; i < std::ssize(width); ++i) sum += speed(i) / width[i];
    return sum / static_cast<double>(width.size());
  }

  // Whether chains that ran with one can be read with the other.
  bool operator==(const Calibration& other) const {
    return typical == other.typical && width == other.width;
  }
  void Transfer(Archive& archive) {
    archive.Require(archive.Tagged("typical", typical) && archive.Tagged("width", width));
    archive.Tagged("modes", modes);
    archive.Section("copies", [&] { TransferCopies(modes, archive); });
  }
  // Takes the stored values in place of these fresh ones, which fill in what older formats lack.
  void Restore(Calibration stored) {
    stored.typical.hyper.NameLike(typical.hyper);
    for (Mode& mode : stored.modes) mode.hyper.NameLike(typical.hyper);
    if (stored.modes.empty()) stored.modes = std::move(modes);
    *this = std::move(stored);
  }

  State typical;
  std::vector<double> width;  // 1/√(∂ᵢ²Ψ) at the typical state.
  std::vector<Mode> modes;    // As FindModes gives them. Format 1 has none.
};

}  // namespace sticky
