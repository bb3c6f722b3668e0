#pragma once

#include <vector>

#include "core/numerics/matrix.h"
#include "core/potentials/smooth.h"

namespace sticky {

// Ψ(x) = x'Γx/2 - b'x for a sparse Γ. It takes no prior on the model's size.
class SparseQuadratic : public Potential, public Smooth {
 public:
  // `precision` must be symmetric and positive definite.
  SparseQuadratic(SparseMatrix precision, std::vector<double> linear);

  const std::vector<double>& diagonal() const { return diagonal_; }
  // Γ without its diagonal.
  const SparseMatrix& neighbours() const { return neighbours_; }
  const std::vector<double>& linear() const { return linear_; }

  // -∂ᵢΨ with xᵢ set to zero.
  double Pull(int i, std::span<const double> position) const;

  State Guess(const Spikes& spikes, Random& random, Allowance& allowance) const override;
  void Curvature(const State& state, std::span<double> curvature) const override;
  std::optional<double> PullCost(double active) const override;
  void Pulls(const State& state, std::span<double> pulls) const override;

  const Smooth* smooth() const override { return this; }
  void Survey(const State& state, std::span<const int> support, Patch& patch) const override;
  Extent Measure(const State& state, const Patch& patch, std::span<const int> support,
                 std::span<const double> w) const override;
  double GradientCost(double active) const override;

 private:
  SparseMatrix neighbours_;
  std::vector<double> diagonal_;
  std::vector<double> linear_;
};

}  // namespace sticky
