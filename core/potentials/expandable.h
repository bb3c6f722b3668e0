#pragma once

#include <span>
#include <vector>

#include "core/numerics/gram.h"
#include "core/potentials/potential.h"

namespace sticky {

// Ψ near a state, on some of the coordinates: x'Ax/2 - b'x, up to a constant.
struct LocalQuadratic {
  Matrix precision;            // A.
  std::vector<double> linear;  // b.
  std::vector<double> ridge;   // The slab's part of A's diagonal.
  // If the noise level is unknown, the sum of squares that explaining nothing would leave, in units
  // of the state's noise variance, and its degrees of freedom. Otherwise both are zero.
  double squares = 0;
  double degrees = 0;
};

// What it takes to fit and weigh whole sub-models of a potential.
class Expandable {
 public:
  virtual ~Expandable() = default;

  // -Ψ with its hyperparameters' prior, up to a constant. A noise precision is on the log scale.
  virtual double LogDensity(const State& state) const = 0;
  virtual void Gradient(const State& state, std::span<double> gradient) const = 0;
  // `members` must include every coordinate that is not zero.
  virtual LocalQuadratic Expand(const State& state, std::span<const int> members) const = 0;
  // Whether Ψ is its expansion, while the hyperparameters stay.
  virtual bool IsQuadratic() const { return false; }
  // In rough nanoseconds, for so many members.
  virtual double ExpandCost(double members) const = 0;
  // Moves an unknown noise precision toward its posterior mean, given that `active` coefficients
  // are at their mode and have used up `fitted` degrees of freedom. Returns the shape of a Gamma
  // law like that posterior, or 0 if there is no such noise.
  virtual double FitNoise(State& state, double active, double fitted) const = 0;
  // Moves any other hyperparameters toward their mode, given a state at that of its `active`
  // coefficients. Returns roughly the square of how many of their sds they moved.
  virtual double FitOthers(State& /*state*/, double /*active*/) const { return 0; }
  // These two are for others that are too closely tied to the coefficients to be fitted in turn.
  // The first moves both to about their joint mode, and returns its cost, or 0. The second is the
  // log of the integral of exp(LogDensity) over both, up to a constant, at this state's noise
  // level.
  virtual double FitJointly(State& /*state*/, std::span<const int> /*members*/) const { return 0; }
  virtual double LogIntegral(const State& /*state*/, std::span<const int> /*members*/) const {
    return 0;
  }
  // X'X, or another matrix that tells which coordinates are alike.
  virtual Gram Likeness() const = 0;
  // The same, with each row weighed by what it tells at this state.
  virtual Gram LikenessAt(const State& /*state*/) const { return Likeness(); }
  // The most coordinates that the data can tell apart. Infinite if they are not known by rows.
  virtual double MostRank() const = 0;
};

}  // namespace sticky
