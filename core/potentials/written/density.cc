#include "core/potentials/written/density.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/checks.h"

namespace sticky {
namespace {

// In widths from every peak.
constexpr double kRunaway = 1e6;
constexpr double kLargestRadius = 2;
// A box is too large if its radius times its swing is above this: proposals would mostly fail.
constexpr double kLargestProduct = 40;

}  // namespace

State WrittenDensity::NearPeak(const Peak& peak, const Spikes& spikes, Random* random) const {
  State state{peak.position, {}};
  for (int i = 0; i < function_.dimension(); ++i) {
    const double curvature = std::pow(peak.width[i], -2);
    double& x = state.position[i];
    const bool in = !spikes.Sticks(i) || spikes.LogOdds(i, 0, x * curvature, curvature) >
                                             (random != nullptr ? random->Logit() : 0);
    if (random != nullptr) x += peak.width[i] * random->Normal();
    if (!in) x = 0;
  }
  const double rise = function_.Value(state.position) - peak.value;
  return std::abs(rise) < 10 + 5 * function_.dimension() ? state : State{peak.position, {}};
}

void WrittenDensity::Curvature(const State& /*state*/, std::span<double> curvature) const {
  for (int i = 0; i < function_.dimension(); ++i) curvature[i] = std::pow(width(i), -2);
}

absl::Status WrittenDensity::Check(const State& state) const {
  for (int i = 0; i < function_.dimension(); ++i) {
    const double x = state.position[i];
    const auto near = [&](const Peak& peak) {
      return std::abs(x - peak.position[i]) < kRunaway * peak.width[i];
    };
    if (x == 0 || std::ranges::any_of(peaks_, near)) continue;
    return Invalid(absl::StrFormat(
        "the parameter %s ran away to %.3g: the density is improper, or its scale varies too "
        "widely; give that a prior in `term`",
        Quoted(function_.name(i)), x));
  }
  return absl::OkStatus();
}

// With the swings m of a box whose radii are r, the diagonal matrix m/r dominates the Hessian both
// ways, by Schur's test.
void WrittenDensity::Survey(const State& state, std::span<const int> support, Patch& patch) const {
  function_.Gradient(state.position, patch.gradient);
  WrittenFunction::Box box(state.position.size());
  for (double radius = kLargestRadius; radius > kSmallestRadius;) {
    for (const int i : support) box.Set(i, state.position[i], radius * width(i));
    function_.Swings(box, patch.sensitivity);
    double product = 0;
    for (const int i : support) {
      const double swing = patch.sensitivity[i];
      product = std::max(product, std::isfinite(swing) ? swing * radius * width(i) : kNever);
      patch.sensitivity[i] = std::sqrt(swing / (radius * width(i)));
    }
    patch.reach = radius;
    if (product <= kLargestProduct) return;
    radius *= std::clamp(std::sqrt(kLargestProduct / 4 / product), 0.125, 0.5);
  }
  std::ranges::fill(patch.sensitivity, std::nan(""));
}

Smooth::Extent WrittenDensity::Measure(const State& /*state*/, const Patch& patch,
                                       std::span<const int> support,
                                       std::span<const double> w) const {
  double square = 0;
  double fastest = 0;
  for (const int i : support) {
    square += std::pow(patch.sensitivity[i] * w[i], 2);
    fastest = std::max(fastest, std::abs(w[i]) / width(i));
  }
  return {std::sqrt(square), std::min(patch.reach / fastest, kNever)};
}

double WrittenDensity::GradientCost(double /*active*/) const {
  return function_.GradientCost() + function_.SwingsCost();
}

// It blames the coordinate whose own least move swings its derivative most.
absl::Status WrittenDensity::WhyUnbounded(const State& state, const std::string& /*name*/) const {
  WrittenFunction::Box box(state.position.size());
  for (int i = 0; i < function_.dimension(); ++i) box.Set(i, state.position[i], 0);
  int blamed = 0;
  double worst = -1;
  double work = 0;
  for (int i = 0; i < function_.dimension() && worst < kNever && work < 1e9; ++i) {
    box.Set(i, state.position[i], 1e3 * kSmallestRadius * width(i));
    const double swing = function_.Swing(i, box) * width(i);
    box.Set(i, state.position[i], 0);
    work += function_.SwingCost(i);
    if (swing <= worst) continue;
    worst = swing < kNever ? swing : kNever;
    blamed = i;
  }
  return Invalid(absl::StrFormat(
      "no bound on the rate can be found at %s = %.6g, where the density is undefined or not "
      "smooth; look for a logarithm, a root or a division at the edge of its domain, and write a "
      "positive parameter as exp() of a free one",
      Quoted(function_.name(blamed)), state.position[blamed]));
}

}  // namespace sticky
