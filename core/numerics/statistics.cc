#include "core/numerics/statistics.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace sticky {

// Works in units of a power of two near the largest value, which is exact and cannot overflow, and
// about the first value, so that a huge offset costs no digits.
Moments SampleMoments(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  const double unit = std::ldexp(1.0, std::clamp(std::ilogb(largest), -1000, 1000));
  const double inverse = 1 / unit;
  const double first = values[0] * inverse;
  const auto count = static_cast<double>(values.size());
  double sum = 0;
  for (const double value : values) sum += value * inverse - first;
  const double mean = sum / count;
  double squares = 0;
  for (const double value : values) {
    const double deviation = value * inverse - first - mean;
    squares += deviation * deviation;
  }
  return {.mean = (first + mean) * unit, .sd = std::sqrt(squares / (count - 1)) * unit};
}

double Quantile(std::span<double> values, double level) {
  const auto rank =
      std::min(static_cast<std::ptrdiff_t>(level * static_cast<double>(values.size())),
               std::ssize(values) - 1);
  std::ranges::nth_element(values, values.begin() + rank);
  return values[rank];
}

Moments RobustMoments(std::span<const double> values) {
  std::vector<double> some;
  for (size_t k = 0; k < values.size(); k += 1 + values.size() / 2000) some.push_back(values[k]);
  const double median = Quantile(some, 0.5);
  for (double& value : some) value = std::abs(value - median);
  return {median, 1.4826 * Quantile(some, 0.5)};
}

bool IsCount(double value) { return value >= 0 && value <= 1e12 && value == std::floor(value); }

}  // namespace sticky
