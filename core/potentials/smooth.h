#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/numerics/poisson_time.h"
#include "core/potentials/potential.h"

namespace sticky {

// What the general samplers need of a potential: its gradient, and a bound on how fast that
// changes. For any u and w that are zero off the support, with a horizon of at least 1 for w,
//
//   |∂ᵢΨ(x + w) - ∂ᵢΨ(x)| ≤ sensitivityᵢ length(w),
//   |u'(∇Ψ(x + w) - ∇Ψ(x))| ≤ Reach(u) length(w).
//
// If M dominates the Hessian both ways, length(w) = Reach(w) = √(w'Mw) and sensitivityᵢ = √Mᵢᵢ will
// do. `support` lists the coordinates that may be non-zero. Vectors have their full length.
class Smooth {
 public:
  // Ψ near one point.
  struct Patch {
    explicit Patch(size_t dimension) : gradient(dimension), sensitivity(dimension) {}
    void Transfer(Archive& archive) { archive(gradient, sensitivity, notes, reach); }

    std::vector<double> gradient;
    std::vector<double> sensitivity;
    // For Measure: whatever it needs, and how far the bounds hold, in the potential's own terms.
    std::vector<double> notes;
    double reach = kNever;
  };
  // The length and one over the horizon must both be seminorms.
  struct Extent {
    double length;
    double horizon = kNever;
  };

  virtual ~Smooth() = default;

  // Sets the entries on the support.
  virtual void Survey(const State& state, std::span<const int> support, Patch& patch) const = 0;
  virtual Extent Measure(const State& state, const Patch& patch, std::span<const int> support,
                         std::span<const double> w) const = 0;
  virtual double Reach(std::span<const int> /*support*/, std::span<const double> /*u*/,
                       double length) const {
    return length;
  }
  // In rough nanoseconds.
  virtual double GradientCost(double active) const = 0;

  // For a state at which the sensitivity of the coordinate `name` is not finite.
  virtual absl::Status WhyUnbounded(const State& /*state*/, const std::string& name) const {
    return Invalid("no bound on the rate of '", name,
                   "' can be found, since the likelihood is undefined or not smooth nearby");
  }

  // Whether any of Ψ's hyperparameters are unknown, and a Gibbs update of those.
  virtual bool HasHyperparameters() const { return false; }
  virtual void Redraw(State& /*state*/, std::span<const int> /*support*/,
                      Random& /*random*/) const {}
  // How many times sharper than at `state` they are likely to make Ψ, at most.
  virtual double MostSharpening(const State& /*state*/) const { return 1; }
};

}  // namespace sticky
