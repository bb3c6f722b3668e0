#pragma once

#include <span>

namespace sticky {

struct Moments {
  double mean;
  double sd;
};

// Safe from overflow, and from the loss of digits to a huge offset.
Moments SampleMoments(std::span<const double> values);

// The median, and the median distance from it, scaled to be a normal law's standard deviation. Of
// many values it looks at some thousands.
Moments RobustMoments(std::span<const double> values);

// The value with this share of the others below it. It reorders them.
double Quantile(std::span<double> values, double level);

// Whether it is whole, not negative, and small enough for that to mean something.
bool IsCount(double value);

}  // namespace sticky
