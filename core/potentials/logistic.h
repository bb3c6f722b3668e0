#pragma once

#include <span>
#include <vector>

#include "core/numerics/design.h"
#include "core/potentials/smooth.h"

namespace sticky {

// Ψ(x) = Σᵣ (log(1 + exp ηᵣ) - yᵣηᵣ) + Σᵢ ridgeᵢ xᵢ²/2,  with η = Xx.
class Logistic : public Potential, public Smooth {
 public:
  // The likelihood's derivatives in η, for each row.
  struct Derivatives {
    std::vector<double> residual;
    std::vector<double> weight;
  };

  Logistic(Design design, std::vector<double> response, std::vector<double> ridge,
           const Spikes& spikes);

  const Design& design() const { return design_; }
  const std::vector<double>& response() const { return response_; }
  const std::vector<double>& ridge() const { return ridge_; }

  double Value(std::span<const double> x) const;
  Derivatives DerivativesAt(std::span<const double> x) const;

  // The likelihood's part of ∂ᵢΨ at η = origin + slope time.
  double LikelihoodDerivative(int i, std::span<const double> origin, std::span<const double> slope,
                              double time, std::vector<double>& scratch) const;

  State DrawStart(const Spikes& spikes, Random& random) const override;
  // The mode of a probable sparse sub-model.
  State Typical(const Spikes& /*spikes*/) const override { return {mode_, {}}; }
  void Curvature(const State& state, std::span<double> curvature) const override;

  const Smooth* smooth() const override { return this; }
  void Gradient(const State& state, std::span<const int> support,
                std::span<double> gradient) const override;
  double Length(const State& state, std::span<const int> support,
                std::span<const double> w) const override;
  double Sensitivity(const State& state, int i) const override;
  double GradientCost(double active) const override;

 private:
  Design design_;
  std::vector<double> response_;
  std::vector<double> ridge_;
  std::vector<double> sensitivity_;
  std::vector<double> mode_;
};

// Newton's method, with each coordinate in or out by its odds under the local quadratic. With
// `random`, the order and those choices are random, and so is the sub-model found.
std::vector<double> FindSparseMode(const Logistic& potential, const Spikes& spikes, Random* random);

}  // namespace sticky
