#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/potentials/dense_quadratic.h"
#include "core/priors/zellner.h"

namespace sticky {

// A linear regression under a mixture of g-priors. The slab adds τ x'Gx/2g to Ψ, over the
// coordinates that are not flat, and so makes their part of the matrix 1 + 1/g times as stiff.
class UnknownG : public DenseQuadratic {
 public:
  // `slab` is the MakeZellnerMixture of `density`. The block has no ridge.
  UnknownG(std::vector<QuadraticBlock> block, double noise_precision,
           std::optional<UnknownNoise> noise, std::shared_ptr<const Slab> slab,
           MixingDensity density);

  State Guess(const Spikes& spikes, Random& random, Allowance& allowance) const override;
  void Curvature(const State& state, std::span<double> curvature) const override;
  void Pulls(const State& state, std::span<double> pulls) const override;

  void Survey(const State& state, std::span<const int> support, Patch& patch) const override;
  Extent Measure(const State& state, const Patch& patch, std::span<const int> support,
                 std::span<const double> w) const override;
  bool HasHyperparameters() const override { return true; }
  void Redraw(State& state, std::span<const int> support, Random& random) const override;

  double LogDensity(const State& state) const override;
  LocalQuadratic Expand(const State& state, std::span<const int> members) const override;
  double FitNoise(State& state, double active, double fitted) const override;
  double FitOthers(State& state, double active) const override;

 private:
  double Stiffness(const State& state) const { return 1 + 1 / density_.G(state.hyper); }
  // x'Gx over the coordinates that are not flat.
  double Energy(const State& state) const;

  const std::shared_ptr<const Slab> slab_;
  const MixingDensity density_;
  double flat_count_ = 0;
};

}  // namespace sticky
