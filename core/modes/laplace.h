// Laplace's approximation to the posterior within one sub-model.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/numerics/linear_algebra.h"
#include "core/potentials/expandable.h"

namespace sticky {

// With r the noise precision over that of `peak`: r ~ Gamma(shape, rate = shape), or r = 1 if the
// shape is 0, and then the members are N(peak, precision⁻¹/r). That is exact for a linear
// regression with known noise, or under the g-prior.
struct SubModelFit {
  State Draw(Random& random) const;
  // The log-density of Draw, with the noise precision on the log scale.
  double LogProposal(const State& state) const;

  std::vector<int> members;  // Ascending, with those that never stick.
  State peak;
  Cholesky precision;
  double shape = 0;
  double log_weight = 0;  // The prior's, without the slab's factor.
  double log_mass = 0;    // Of the sub-model, up to a constant that all share.
};

// A one-sided likelihood reaches far beyond its fit. So this is an even mixture of the fit, twice,
// and of the same with more variance. For a quadratic potential it is the fit alone.
class WideFit {
 public:
  WideFit(const SubModelFit& fit, const Expandable& potential);

  State Draw(Random& random) const;
  double LogProposal(const State& state) const;

 private:
  std::vector<SubModelFit> parts_;
};

class Laplace {
 public:
  // What a fit does with the hyperparameters other than the noise precision.
  enum class Others : uint8_t { kFitted, kHeld };

  // The potential must be expandable. All three must outlive it. It counts its work in the
  // allowance.
  Laplace(const Potential& potential, const Spikes& spikes, Allowance& allowance,
          Others others = Others::kFitted)
      : potential_(potential),
        expandable_(*potential.expandable()),
        spikes_(spikes),
        allowance_(allowance),
        others_(others) {}

  const Potential& potential() const { return potential_; }
  const Expandable& expandable() const { return expandable_; }
  const Spikes& spikes() const { return spikes_; }
  Allowance& allowance() { return allowance_; }
  int dimension() const { return static_cast<int>(spikes_.kappa.size()); }

  // The exact log-posterior, up to a constant. `members` are those of the state.
  double LogPosterior(const State& state, std::span<const int> members);
  // The same in a fitted sub-model, whose prior weight can be costly to find again.
  double LogPosterior(const State& state, const SubModelFit& fit);
  // By Newton's method from `near`, and a function of the arguments alone. Nothing if the sub-model
  // has no mass, or cannot be solved.
  std::optional<SubModelFit> Fit(std::vector<int> members, const State& near);
  LocalQuadratic Expand(const State& state, std::span<const int> members);
  // The gradient of Ψ in each coordinate, over the root of its curvature.
  std::vector<double> Scores(const State& state);

 private:
  double LogWeight(std::span<const int> members, const Hyperparameters& hyper);
  double LogSlabFactor(size_t members, const Hyperparameters& hyper) const;

  const Potential& potential_;
  const Expandable& expandable_;
  const Spikes& spikes_;
  Allowance& allowance_;
  const Others others_;
};

}  // namespace sticky
