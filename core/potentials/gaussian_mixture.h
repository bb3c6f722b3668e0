#pragma once

#include <vector>

#include "core/numerics/matrix.h"
#include "core/potentials/smooth.h"

namespace sticky {

// exp(-Ψ(x)) = Σₖ weightₖ exp(-(x - μₖ)'Γ(x - μₖ)/2). Components share Γ, since otherwise the
// Hessian would have no bound.
class GaussianMixture : public Potential, public Smooth {
 public:
  // `means` has a column for each component.
  GaussianMixture(Matrix precision, Matrix means, const std::vector<double>& weights);

  State Guess(const Spikes& spikes, Random& random, Allowance& allowance) const override;
  // That of one component.
  void Curvature(const State& state, std::span<double> curvature) const override;

  const Smooth* smooth() const override { return this; }
  void Survey(const State& state, std::span<const int> support, Patch& patch) const override;
  Extent Measure(const State& state, const Patch& patch, std::span<const int> support,
                 std::span<const double> w) const override;
  double GradientCost(double active) const override;

 private:
  Matrix precision_;
  Matrix means_;
  Matrix pulls_;                // Γμₖ.
  std::vector<double> levels_;  // log weightₖ - μₖ'Γμₖ/2.
  double steepness_ = 1;        // This times Γ dominates the Hessian.
};

}  // namespace sticky
