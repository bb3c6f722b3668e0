#pragma once

#include <cmath>

namespace sticky {

// Where a coordinate that sticks has its point masses: at zero, or at every multiple of a spacing.
class AtomGrid {
 public:
  explicit AtomGrid(double spacing = 0) : spacing_(spacing) {}

  bool only_zero() const { return spacing_ == 0; }
  double Nearest(double x) const { return only_zero() ? 0 : spacing_ * std::round(x / spacing_); }
  // The next one in the direction of `velocity`. A lone atom may lie behind.
  double Next(double x, double velocity) const {
    constexpr double kOnAtom = 1e-8;  // Within this share of the spacing, it has just left one.
    if (only_zero()) return 0;
    const double place = x / spacing_;
    return spacing_ *
           (velocity > 0 ? std::floor(place + kOnAtom) + 1 : std::ceil(place - kOnAtom) - 1);
  }
  // Whether floating point tells neighbouring atoms apart this far from zero.
  bool Resolves(double x) const { return only_zero() || spacing_ >= 1e-6 * x; }
  // Roughly the events while a coordinate could move one `width`, its conditional sd. On a grid it
  // freezes and thaws once in each gap and stay. Otherwise it turns, if it is in, or has a brief
  // excursion whenever it thaws.
  double EventsPerWidth(double width, double kappa, bool in) const {
    if (!only_zero() && std::isfinite(kappa)) return 2 / (spacing_ / width + 1 / (kappa * width));
    return in ? 0.5 : std::fmin(3 * (kappa * width), 1);
  }

 private:
  double spacing_;
};

}  // namespace sticky
