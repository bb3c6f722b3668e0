// Makes collapsed moves exact on a Ψ that is not quadratic, by the delayed acceptance of Christen
// and Fox. Write Ψ = V + R, where V is the view's quadratic and R the remainder.
//
// The first stage is a move that is reversible for exp(-V): the sub-model changes by its collapsed
// odds, and the coefficients x go to x' as below. The second accepts with the probability
// min(1, exp(R(x) - R(x'))), and only it reads the data.
//
// Under V, the other active coefficients are  x = u - β xⱼ,  where β regresses column j on theirs,
// and u is independent of xⱼ and has the same law whether j is in or out. So a move keeps u:
//
//   add j:         draw xⱼ from its law under V, and subtract β xⱼ from the others;
//   drop j:        add β xⱼ to the others;
//   swap j for i:  drop j, and add i with xⱼ's standard score, signed by their correlation;
//   any other:     drop those that leave, and add those that join.
//
// A fresh draw would do for a swap too. But where the likelihood is one-sided, coefficients lie far
// beyond V's reach, and only a carried score takes a chain from one such tail straight to another.
//
// Within a sub-model, a Hamiltonian path (the split one of Shahbaba, Lan, Johnson and Neal) draws a
// velocity v from N(0, A⁻¹), where A is V's matrix and μ its mean. Each step of angle ε
//
//   turns (x - μ, v) by ε/2, which is the exact flow of V + v'Av/2 and keeps that sum;
//   kicks v by -ε A⁻¹g, with g = ∇R(x), which raises v'Av/2 by ε² g'A⁻¹g/2 - ε g'v;
//   and turns by ε/2 again.
//
// That keeps volume, and is undone by reversing v. So the end is accepted as above, with the kicks'
// rises added to that of R.
#pragma once

#include <vector>

#include "core/numerics/set_change.h"
#include "core/samplers/collapsed/quadratic_view.h"

namespace sticky {

class Correction {
 public:
  // `x` holds the coefficients, and is kept up to date. `swept` is as it stands before each move.
  Correction(Remainder& remainder, SweptQuadratic& swept, std::vector<double>& x, Random& random)
      : remainder_(remainder), swept_(swept), x_(x), random_(random) {}

  // It multiplies the remainder.
  void SetInverseTemperature(double value) { inverse_temperature_ = value; }

  struct Outcome {
    double probability;
    bool accepted;
  };
  // The caller then sets the coefficients of those that have left to zero.
  Outcome Change(SetChange& change);
  // Keeps the sub-model, and moves its coefficients toward a fresh draw from V, by Crank-Nicolson.
  // A `stride` of 1 is all the way.
  Outcome Refresh(double stride);
  // Keeps the sub-model, and moves its coefficients by so many Hamiltonian steps.
  Outcome FollowPath(double angle, int steps);

  double Cost() const {
    return 60 + remainder_.RiseCost(static_cast<double>(swept_.active().size()));
  }
  double PathCost(int steps) const;

 private:
  // These move `proposal_` and `velocity_`. Kick returns the rise in the kinetic energy.
  void Turn(double angle);
  double Kick(double angle);
  Outcome Test(double kinetic_rise = 0);

  Remainder& remainder_;
  SweptQuadratic& swept_;
  std::vector<double>& x_;
  Random& random_;
  double inverse_temperature_ = 1;
  SparsePoint proposal_;
  std::vector<double> velocity_;
  std::vector<double> gradient_;
};

}  // namespace sticky
