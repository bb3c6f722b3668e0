#pragma once

#include <cmath>
#include <limits>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include "core/potentials/gram.h"

namespace sticky {

inline constexpr double kNeverSticks = std::numeric_limits<double>::infinity();

// The κ of a N(0, sd²) slab with these prior odds of inclusion.
inline double NormalSlabKappa(double sd, double odds) {
  return odds * std::numbers::inv_sqrtpi / std::numbers::sqrt2 / sd;
}

// The beta-binomial prior on the number of selectable coordinates that are not zero.
struct SizePrior {
  double a;
  double b;
  int selectable;
};

// Zellner's g-prior. Its exponent is part of a quadratic Ψ, whose matrix is `gram`. Its constant is
// a weight on sub-models, which multiplies a frozen coordinate's κ by √(τ sᵢ/Gᵢᵢ), where τ is the
// noise precision and sᵢ is the Schur complement of column i given the active ones.
struct Zellner {
  // A column with less than this share of its square left over is a sum of the others.
  static constexpr double kLeastShare = 1e-9;

  Gram gram;
  double g;
  int most_active;  // The rank cannot be higher.
};

// The measure ∏ (dxᵢ + δ₀(dxᵢ)/κᵢ), and any weight on whole sub-models.
struct Spikes {
  bool Sticks(int i) const { return kappa[i] != kNeverSticks; }

  // What multiplies κ for a frozen coordinate while `size` selectable ones are active.
  double Factor(double size) const {
    if (!size_prior || size < 0 || size > size_prior->selectable - 1) return 1;
    return (size_prior->a + size) / (size_prior->b + (size_prior->selectable - 1 - size));
  }

  // What also multiplies it, at most, at this noise precision.
  double NoiseFactor(double precision) const { return zellner ? std::sqrt(precision) : 1; }

  // The number of selectable coordinates that are not zero.
  int Size(std::span<const double> position) const {
    int size = 0;
    for (int i = 0; i < std::ssize(position); ++i) size += position[i] != 0 && Sticks(i) ? 1 : 0;
    return size;
  }

  // log P(xᵢ ≠ 0)/P(xᵢ = 0) when Ψ is curvature xᵢ²/2 - pull xᵢ, and `others` are active.
  double LogOdds(int i, int others, double pull, double curvature) const {
    const double z = pull / std::sqrt(curvature);
    return std::log(kappa[i] * Factor(others) * std::sqrt(2 * std::numbers::pi / curvature)) +
           z * z / 2;
  }

  // The probability that has those odds.
  double Inclusion(int i, int others, double pull, double curvature) const {
    const double against =
        std::sqrt(curvature / (2 * std::numbers::pi)) * std::exp(-pull * pull / (2 * curvature));
    return 1 / (1 + against / (kappa[i] * Factor(others)));
  }

  std::vector<double> kappa;
  std::optional<SizePrior> size_prior;
  // If positive, a coordinate that sticks has such an atom at every multiple of this.
  double spacing = 0;
  std::optional<Zellner> zellner = {};
};

}  // namespace sticky
