#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/numerics/design.h"
#include "core/potentials/expandable.h"
#include "core/potentials/glm/likelihood.h"
#include "core/potentials/smooth.h"

namespace sticky {

// A generalised linear model: Ψ(x) = Σᵣ ψᵣ(ηᵣ) + Σᵢ ridgeᵢ xᵢ²/2,  with η = Xx.
class Glm : public Potential, public Smooth, public Expandable {
 public:
  Glm(std::shared_ptr<const Design> design, std::shared_ptr<const Likelihood> likelihood,
      std::vector<double> ridge)
      : design_(std::move(design)), likelihood_(std::move(likelihood)), ridge_(std::move(ridge)) {}

  const Design& design() const { return *design_; }
  const std::shared_ptr<const Design>& shared_design() const { return design_; }
  const Likelihood& likelihood() const { return *likelihood_; }
  const std::vector<double>& ridge() const { return ridge_; }
  Glm WithRidge(std::vector<double> ridge) const {
    return {design_, likelihood_, std::move(ridge)};
  }
  Glm WithDesign(std::shared_ptr<const Design> design) const {
    return {std::move(design), likelihood_, ridge_};
  }
  // Whether a fit can all but ignore some rows, as under heavy tails.
  bool HasOutliers() const { return parts().row_goals && !parts().row_goals().empty(); }

  double Value(const State& state) const;
  Likelihood::Derivatives DerivativesAt(const State& state) const {
    return likelihood_->DerivativesAt(design_->Times(state.position), state.hyper);
  }

  // Updates the hyperparameters given the predictor, and returns the cost in rough nanoseconds.
  double RedrawGiven(std::span<const double> predictor, Hyperparameters& hyper,
                     Random& random) const;
  // Of that, for the likelihood's own parameters.
  double ParametersCost() const;

  State Guess(const Spikes& spikes, Random& random, Allowance& allowance) const override;
  State DrawStart(const Spikes& spikes, const State& typical, int chain, Random& random,
                  Allowance& allowance) const override;
  void Curvature(const State& state, std::span<double> curvature) const override;

  const Smooth* smooth() const override { return this; }
  void Survey(const State& state, std::span<const int> support, Patch& patch) const override;
  Extent Measure(const State& state, const Patch& patch, std::span<const int> support,
                 std::span<const double> w) const override;
  double GradientCost(double active) const override;
  bool HasHyperparameters() const override {
    return parts().noise || parts().parameters != nullptr;
  }
  void Redraw(State& state, std::span<const int> support, Random& random) const override;

  const Expandable* expandable() const override { return this; }
  double LogDensity(const State& state) const override;
  void Gradient(const State& state, std::span<double> gradient) const override;
  LocalQuadratic Expand(const State& state, std::span<const int> members) const override;
  double ExpandCost(double members) const override;
  double FitNoise(State& state, double active, double fitted) const override;
  double FitOthers(State& state, double active) const override;
  double FitJointly(State& state, std::span<const int> members) const override;
  double LogIntegral(const State& state, std::span<const int> members) const override;
  Gram Likeness() const override { return Gram::OnDemand(design_, {}, 0); }
  Gram LikenessAt(const State& state) const override;
  double MostRank() const override { return design_->rows(); }

 private:
  const Likelihood::Parts& parts() const { return likelihood_->parts(); }
  // Moves the noise precision of a model with groups to a peak of LogIntegral. Returns its cost.
  double ProfileNoise(State& state, std::span<const int> members) const;
  // The noise's part of minus the log-density, beside the loss.
  double NoiseNormaliser(const Hyperparameters& hyper) const;

  std::shared_ptr<const Design> design_;
  std::shared_ptr<const Likelihood> likelihood_;
  std::vector<double> ridge_;
};

// The potential if it is a logistic regression on single trials, with no offset or packed
// column, and otherwise null.
const Glm* AsLogistic(const Potential& potential);

}  // namespace sticky
