#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/numerics/design.h"
#include "core/potentials/expandable.h"
#include "core/potentials/glm/likelihood.h"
#include "core/potentials/smooth.h"

namespace sticky {

// A generalised linear model: Ψ(x) = Σᵣ ψᵣ(ηᵣ) + Σᵢ ridgeᵢ xᵢ²/2,  with η = Xx.
class Glm : public Potential, public Smooth, public Expandable {
 public:
  Glm(Design design, std::unique_ptr<Likelihood> likelihood, std::vector<double> ridge,
      const Spikes& spikes);

  const Design& design() const { return *design_; }
  const std::shared_ptr<const Design>& shared_design() const { return design_; }
  const State& mode() const { return mode_; }
  const Likelihood& likelihood() const { return *likelihood_; }
  const std::vector<double>& ridge() const { return ridge_; }

  // With heavy-tailed noise, the rows that may be outliers although least squares would follow
  // them.
  const std::vector<int>& leverage_rows() const { return leverage_rows_; }

  double Value(const State& state) const;
  Likelihood::Derivatives DerivativesAt(const State& state) const {
    return likelihood_->DerivativesAt(design_->Times(state.position), state.hyper);
  }

  State DrawStart(const Spikes& spikes, Random& random) const override;
  // Chains take any rival modes in turn.
  State DrawStartOf(int chain, const Spikes& spikes, Random& random) const override;
  // The mode of a probable sparse sub-model.
  State Typical(const Spikes& /*spikes*/) const override { return mode_; }
  void Curvature(const State& state, std::span<double> curvature) const override;

  const Smooth* smooth() const override { return this; }
  void Survey(const State& state, std::span<const int> support, Patch& patch) const override;
  Extent Measure(const State& state, const Patch& patch, std::span<const int> support,
                 std::span<const double> w) const override;
  double GradientCost(double active) const override;
  bool HasHyperparameters() const override { return likelihood_->HasHyperparameters(); }
  void Redraw(State& state, std::span<const int> support, Random& random) const override;

  const Expandable* expandable() const override { return this; }
  double LogDensity(const State& state) const override;
  void Gradient(const State& state, std::span<double> gradient) const override;
  LocalQuadratic Expand(const State& state, std::span<const int> members) const override;
  double ExpandCost(double members) const override;
  double FitNoise(State& state, double active, double fitted) const override;
  double FitOthers(State& state, double active) const override;
  double FitJointly(State& state, std::span<const int> members) const override;
  std::optional<double> LogIntegral(const State& state,
                                    std::span<const int> members) const override;
  Gram Likeness() const override { return Gram::OnDemand(design_, {}, 0); }
  double MostRank() const override { return design_->rows(); }

 private:
  State DrawNear(State state, const Spikes& spikes, Random& random) const;

  std::shared_ptr<const Design> design_;
  std::unique_ptr<Likelihood> likelihood_;
  std::vector<double> ridge_;
  std::vector<int> leverage_rows_;
  State mode_;
  std::vector<State> rivals_;
};

// The potential if it is a logistic regression on single trials, with no offset or packed
// column, and otherwise null.
const Glm* AsLogistic(const Potential& potential);

// Newton's method, with each coordinate in or out by its odds under the local quadratic. With
// `random`, the order and those choices are random, and so is the sub-model found.
State FindSparseMode(const Glm& potential, const Spikes& spikes, const Hyperparameters& start,
                     Random* random);

struct WeighedMode {
  State state;
  double log_mass;  // Roughly.
};
// The same, from a given point.
WeighedMode FindModeFrom(const Glm& potential, const Spikes& spikes, const State& start);

// For a likelihood with RowGoals, the heaviest mode that is found from `known` and many other
// starts, and then any that rival it. Otherwise empty.
std::vector<State> FindRivalModes(const Glm& potential, const Spikes& spikes, const State& known);

// Those of `members` whose coefficients would be infinite at the maximum of the likelihood, in the
// sub-model of them alone. Empty too if finding out would take more than seconds.
std::vector<int> FindSeparation(const Glm& potential, std::span<const int> members);

}  // namespace sticky
