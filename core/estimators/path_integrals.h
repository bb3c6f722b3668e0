#pragma once

#include <vector>

#include "core/archive.h"
#include "core/numerics/large_vector.h"

namespace sticky {

// Exact integrals along the path, over the current step. A coordinate's integrals
// are touched only at its own events.
class PathIntegrals {
 public:
  struct Sums {
    // Moments are taken about `centre`, so that a narrow posterior far from zero keeps its digits.
    double centre = 0;
    double until = 0;   // The integrals cover the time from 0 to this.
    double frozen = 0;  // ∫ 1(x is frozen).
    double first = 0;   // ∫ (x - centre).
    double second = 0;  // ∫ (x - centre)².
  };

  explicit PathIntegrals(int dimension) : sums_(LargeVector<Sums>(dimension)) {}

  // Adds the straight segment that ends at `position` at `time`.
  void AddSegment(int coordinate, double time, double position, double velocity) {
    Sums& sums = sums_[coordinate];
    const double length = time - sums.until;
    const double half = 0.5 * velocity * length;
    const double middle = position - sums.centre - half;
    sums.until = time;
    sums.frozen += length * static_cast<double>(velocity == 0);
    sums.first += length * middle;
    sums.second += length * (middle * middle + half * half * (1.0 / 3));
  }

  // Adds the arc of x' = v, v' = -x that ends at (x, v) at `time`, with the sine and cosine of its
  // length.
  void AddArc(int coordinate, double time, double x, double v, double sine, double cosine) {
    Sums& sums = sums_[coordinate];
    const double length = time - sums.until;
    const double first = x * sine - v * sine * sine / (1 + cosine);
    const double second =
        ((x * x + v * v) * length + (x * x - v * v) * sine * cosine) / 2 - x * v * sine * sine;
    sums.until = time;
    sums.first += first - sums.centre * length;
    sums.second += second - sums.centre * (2 * first - sums.centre * length);
  }

  // Adds a stretch at a fixed position up to `time`, which counts as frozen only at zero.
  void AddHold(int coordinate, double time, double position) {
    Sums& sums = sums_[coordinate];
    const double frozen = sums.frozen;
    AddSegment(coordinate, time, position, 0);
    if (position != 0) sums.frozen = frozen;
  }

  // Forgets the step under way.
  void Restart() {
    for (Sums& sums : sums_) sums = {.centre = sums.centre};
  }

  Sums& operator[](int coordinate) { return sums_[coordinate]; }
  const Sums& operator[](int coordinate) const { return sums_[coordinate]; }

  void Transfer(Archive& archive) { archive(sums_); }

 private:
  std::vector<Sums> sums_;
};

}  // namespace sticky
