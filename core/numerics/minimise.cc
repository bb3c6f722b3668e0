#include "core/numerics/minimise.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "core/numerics/random.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

constexpr size_t kMemory = 8;
constexpr double kSufficientFall = 1e-4;
constexpr double kLeastFall = 1e-7;
constexpr int kInverseIterations = 3;
constexpr double kRidge = 1e-13;

// One step, and how the gradient changed over it.
struct Secant {
  std::vector<double> step;
  std::vector<double> change;
  double product;
};

// Nocedal's two loops.
std::vector<double> Descent(const std::deque<Secant>& secants, std::span<const double> scales,
                            std::span<const double> gradient) {
  std::vector<double> way(gradient.size());
  AddScaled(-1, gradient, way);
  std::vector<double> shares;
  for (const Secant& secant : secants)
    AddScaled(-shares.emplace_back(Dot(secant.step, way) / secant.product), secant.change, way);
  Multiply(scales, way);
  Multiply(scales, way);
  for (size_t k = secants.size(); k-- > 0;)
    AddScaled(shares[k] - Dot(secants[k].change, way) / secants[k].product, secants[k].step, way);
  return way;
}

void Normalise(std::vector<double>& x) {
  const double length = std::sqrt(Dot(x, x));
  for (double& entry : x) entry /= length;
}

// Near A⁻¹ goal, or else a direction in which A is flat.
std::vector<double> Solve(MatrixProduct multiply, std::vector<double> residual, int products) {
  std::vector<double> solution(residual.size());
  std::vector<double> way = residual;
  std::vector<double> product(residual.size());
  for (double square = 1; square > 1e-24 && products-- > 0;) {
    multiply(way, product);
    AddScaled(kRidge, way, product);
    const double length = square / Dot(way, product);
    if (!(length > 0 && std::isfinite(length))) return way;
    AddScaled(length, way, solution);
    AddScaled(-length, product, residual);
    const double earlier = std::exchange(square, Dot(residual, residual));
    for (size_t i = 0; i < way.size(); ++i) way[i] = residual[i] + square / earlier * way[i];
  }
  return solution;
}

}  // namespace

double Minimise(Objective objective, std::span<const double> scales, int evaluations,
                std::vector<double>& x) {
  std::vector<double> gradient(x.size());
  double value = objective(x, gradient);
  std::deque<Secant> secants;  // The latest first.
  double length = 1;
  while (evaluations-- > 0) {
    Secant secant{std::vector<double>(x.size()), gradient, 0};
    AddScaled(length, Descent(secants, scales, gradient), secant.step);
    const double promised = -Dot(gradient, secant.step);
    if (!(promised > kLeastFall)) break;
    std::vector<double> next = x;
    AddScaled(1, secant.step, next);
    const double next_value = objective(next, secant.change);
    if (!std::isfinite(next_value + Dot(secant.change, secant.change)) ||
        next_value > value - kSufficientFall * promised) {
      length /= 4;
      continue;
    }
    x = std::move(next);
    value = next_value;
    const std::vector<double> earlier = std::exchange(gradient, secant.change);
    AddScaled(-1, earlier, secant.change);
    secant.product = Dot(secant.step, secant.change);
    // Where it does not bend upwards, there is no curvature to learn.
    length = secant.product > 1e-3 * promised ? 1 : 4 * length;
    if (secant.product > 1e-3 * promised) secants.push_front(std::move(secant));
    if (secants.size() > kMemory) secants.pop_back();
  }
  return value;
}

Direction FlattestDirection(MatrixProduct multiply, size_t size, int products) {
  Random random(0, 0);
  std::vector<double> unit(size);
  for (double& entry : unit) entry = random.Normal();
  Normalise(unit);
  for (int round = 0; round < kInverseIterations; ++round) {
    unit = Solve(multiply, std::move(unit), std::max(products / kInverseIterations, 1));
    Normalise(unit);
  }
  std::vector<double> product(size);
  multiply(unit, product);
  const double curvature = Dot(unit, product);
  return {std::move(unit), curvature};
}

}  // namespace sticky
