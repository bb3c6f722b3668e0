#pragma once

#include <span>

#include "core/potentials/potential.h"

namespace sticky {

// What the general samplers need of a potential: its gradient, and a bound on how fast that
// changes. For any x, and any u and w that are zero off the support,
//
//   |∂ᵢΨ(x + w) - ∂ᵢΨ(x)| ≤ Sensitivity(i) Length(w),    |u'(∇Ψ(x + w) - ∇Ψ(x))| ≤ Reach(u)
//   Length(w).
//
// If M dominates the Hessian both ways, Length(w) = Reach(w) = √(w'Mw) and Sensitivity(i) = √Mᵢᵢ
// will do. `support` lists the coordinates that may be non-zero. Vectors have their full length.
class Smooth {
 public:
  virtual ~Smooth() = default;

  // Sets the entries on the support.
  virtual void Gradient(const State& state, std::span<const int> support,
                        std::span<double> gradient) const = 0;
  virtual double Length(const State& state, std::span<const int> support,
                        std::span<const double> w) const = 0;
  virtual double Reach(std::span<const int> /*support*/, std::span<const double> /*u*/,
                       double length) const {
    return length;
  }
  virtual double Sensitivity(const State& state, int i) const = 0;
  // In rough nanoseconds.
  virtual double GradientCost(double active) const = 0;

  // An unknown noise precision, and a draw from its full conditional.
  virtual bool HasNoise() const { return false; }
  // The highest that it is likely to be, given a typical one.
  virtual double HighestNoisePrecision(double typical) const { return typical; }
  virtual double DrawNoise(const State& state, std::span<const int> /*support*/,
                           Random& /*random*/) const {
    return state.noise_precision;
  }
};

}  // namespace sticky
