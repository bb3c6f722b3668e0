// Which of three groups has a mean other than zero, when the noise is Cauchy?
#include <sticky/custom.h>

#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

int main() try {
  const std::vector<std::vector<double>> groups = {
      {0.3, -0.4, 0.1, 12.0}, {1.2, 0.7, 1.9, -0.2}, {3.1, 2.4, 3.8, -9.0}};
  constexpr double kSlabVariance = 4;

  // Ψ(x) = Σᵢ (xᵢ²/2s² + Σ log(1 + (xᵢ - y)²)), and each logarithm has a curvature of at most 2.
  sticky::custom::Target target;
  target.partial = [&](int i, std::span<const double> x) {
    double sum = x[i] / kSlabVariance;
    for (const double y : groups[i]) sum += 2 * (x[i] - y) / (1 + (x[i] - y) * (x[i] - y));
    return sum;
  };
  target.lipschitz.assign(3, 2 * 4 + 1 / kSlabVariance);
  // Even prior odds, times the slab's density at zero.
  target.kappa.assign(3, 1 / std::sqrt(2 * std::numbers::pi * kSlabVariance));
  target.names = {"a", "b", "c"};

  for (const auto& estimate : sticky::custom::Sample(target, {.clock = 1e5})) {
    std::cout << estimate.name << ' ' << estimate.inclusion << " +- " << estimate.mcse << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
