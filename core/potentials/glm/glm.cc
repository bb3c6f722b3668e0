#include "core/potentials/glm/glm.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/scalar_move.h"
#include "core/numerics/simd.h"
#include "core/potentials/glm/guess.h"

namespace sticky {

const Glm* AsLogistic(const Potential& potential) {
  const auto* glm = dynamic_cast<const Glm*>(&potential);
  return glm != nullptr && !glm->likelihood().parts().binary_response.empty() &&
                 !glm->design().has_packed()
             ? glm
             : nullptr;
}

double Glm::Value(const State& state) const {
  return likelihood_->Loss(design_->Times(state.position), state.hyper) +
         WeightedSquare(state.position, ridge_) / 2;
}

State Glm::Guess(const Spikes& spikes, Random& /*random*/, Allowance& allowance) const {
  return GuessGlm(*this, spikes, parts().start, nullptr, allowance);
}

State Glm::DrawStart(const Spikes& spikes, const State& typical, int /*chain*/, Random& random,
                     Allowance& allowance) const {
  // A guess of its own takes about so many passes over the data. If that is too much, each chain
  // starts around the typical state.
  constexpr double kPasses = 500;
  const double pass = static_cast<double>(design_->stored()) * parts().row_cost;
  State state = kPasses * pass <= allowance.left()
                    ? GuessGlm(*this, spikes, typical.hyper, &random, allowance)
                    : typical;
  const Likelihood::Derivatives at = DerivativesAt(state);
  std::vector<double> noise(state.position.size());
  for (int i = 0; i < design_->columns(); ++i) {
    if (state.position[i] == 0 && spikes.Sticks(i)) continue;
    noise[i] = random.Normal() / std::sqrt(design_->WeightedSquare(i, at.weight) + ridge_[i]);
  }
  // Where the curvature is slight, as for counts of zero, it says too little of the way up.
  const double most = Value(state) + 10 + 5 * design_->columns();
  AddScaled(1, noise, state.position);
  for (int halvings = 1; Value(state) > most && halvings < 20; ++halvings)
    AddScaled(-std::ldexp(1.0, -halvings), noise, state.position);
  return state;
}

void Glm::Curvature(const State& state, std::span<double> curvature) const {
  const Likelihood::Derivatives at = DerivativesAt(state);
  for (int i = 0; i < design_->columns(); ++i) {
    curvature[i] = design_->WeightedSquare(i, at.weight) + ridge_[i];
  }
}

// With the bounds on |ψ''| in a diagonal B, X'BX + ridge dominates the Hessian.
void Glm::Survey(const State& state, std::span<const int> support, Patch& patch) const {
  const std::vector<double> predictor = design_->Times(state.position);
  Likelihood::Derivatives at = likelihood_->DerivativesAt(predictor, state.hyper);
  patch.reach = likelihood_->BoundCurvature(predictor, state.hyper, at.weight);
  for (const int i : support) {
    patch.gradient[i] = design_->Dot(i, at.residual) + ridge_[i] * state.position[i];
    patch.sensitivity[i] = std::sqrt(design_->WeightedSquare(i, at.weight) + ridge_[i]);
  }
  patch.notes = std::move(at.weight);
}

Smooth::Extent Glm::Measure(const State& /*state*/, const Patch& patch,
                            std::span<const int> /*support*/, std::span<const double> w) const {
  const std::vector<double> product = design_->Times(w);
  Extent extent{std::sqrt(WeightedSquare(product, patch.notes) + WeightedSquare(w, ridge_))};
  if (patch.reach == kNever) return extent;
  double fastest = 0;
  for (const double pace : product) fastest = std::max(fastest, std::abs(pace));
  extent.horizon = std::min(patch.reach / fastest, kNever);
  return extent;
}

double Glm::GradientCost(double active) const {
  return 100 + 1.5 * parts().row_cost * design_->rows() +
         0.3 * active * static_cast<double>(design_->stored()) / design_->columns();
}

void Glm::Redraw(State& state, std::span<const int> /*support*/, Random& random) const {
  RedrawGiven(design_->Times(state.position), state.hyper, random);
}

// The noise takes a step of the slice sampler on log τ, which is about four vectorised passes over
// the rows. A Gibbs update of Student's t would draw a random number for each row.
double Glm::RedrawGiven(std::span<const double> predictor, Hyperparameters& hyper,
                        Random& random) const {
  double cost = ParametersCost();
  if (const std::optional<Likelihood::Noise>& noise = parts().noise) {
    const double tau = NoisePrecision(hyper);
    const auto potential = [&](double change) {
      cost += 50 + parts().row_cost * design_->rows();
      hyper.Set(kNoisePrecision, tau * std::exp(change));
      return likelihood_->Loss(predictor, hyper) + NoiseNormaliser(hyper);
    };
    const double width = SliceWidth(noise->information * design_->rows());
    hyper.Set(kNoisePrecision, tau * std::exp(MoveScalar(potential, width, &random)));
  }
  if (parts().parameters != nullptr) parts().parameters->Update(predictor, hyper, &random);
  return cost;
}

double Glm::ParametersCost() const {
  return parts().parameters != nullptr ? parts().parameters->UpdateCost() * design_->rows() : 0;
}

double Glm::NoiseNormaliser(const Hyperparameters& hyper) const {
  const std::optional<Likelihood::Noise>& noise = parts().noise;
  const double tau = NoisePrecision(hyper);
  return noise ? noise->rate * tau - noise->shape * std::log(tau) : 0;
}

}  // namespace sticky
