#include "core/potentials/glm/glm.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numerics/simd.h"
#include "core/potentials/glm/leverage.h"

namespace sticky {
namespace {

// On larger data a search of its own would hold up each chain, so all start around the one mode.
constexpr double kMostEntriesForOwnSearch = 2e6;

}  // namespace

Glm::Glm(Design design, std::unique_ptr<Likelihood> likelihood, std::vector<double> ridge,
         const Spikes& spikes)
    : design_(std::make_shared<Design>(std::move(design))),
      likelihood_(std::move(likelihood)),
      ridge_(std::move(ridge)),
      leverage_rows_(likelihood_->HasHeavyTails() ? FindLeverageRows(*design_)
                                                  : std::vector<int>()),
      mode_(FindSparseMode(*this, spikes, likelihood_->Start(), nullptr)),
      rivals_(FindRivalModes(*this, spikes, mode_)) {
  if (!rivals_.empty()) mode_ = rivals_[0];
  likelihood_->Tune(design_->Times(mode_.position), mode_.hyper);
}

const Glm* AsLogistic(const Potential& potential) {
  const auto* glm = dynamic_cast<const Glm*>(&potential);
  return glm != nullptr && glm->likelihood().binary_response() != nullptr &&
                 !glm->design().has_packed()
             ? glm
             : nullptr;
}

double Glm::Value(const State& state) const {
  return likelihood_->Loss(design_->Times(state.position), state.hyper) +
         WeightedSquare(state.position, ridge_) / 2;
}

State Glm::DrawStart(const Spikes& spikes, Random& random) const {
  const bool search =
      static_cast<double>(design_->stored()) * likelihood_->RowCost() <= kMostEntriesForOwnSearch;
  return DrawNear(
      search && rivals_.empty() ? FindSparseMode(*this, spikes, mode_.hyper, &random) : mode_,
      spikes, random);
}

State Glm::DrawStartOf(int chain, const Spikes& spikes, Random& random) const {
  return rivals_.empty() ? DrawStart(spikes, random)
                         : DrawNear(rivals_[chain % rivals_.size()], spikes, random);
}

State Glm::DrawNear(State state, const Spikes& spikes, Random& random) const {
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
  likelihood_->BoundCurvature(predictor, state.hyper, at.weight);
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
  if (likelihood_->reach() == kNever) return extent;
  double fastest = 0;
  for (const double pace : product) fastest = std::max(fastest, std::abs(pace));
  extent.horizon = std::min(likelihood_->reach() / fastest, kNever);
  return extent;
}

double Glm::GradientCost(double active) const {
  return 100 + 1.5 * likelihood_->RowCost() * design_->rows() +
         0.3 * active * static_cast<double>(design_->stored()) / design_->columns();
}

void Glm::Redraw(State& state, std::span<const int> /*support*/, Random& random) const {
  likelihood_->Update(design_->Times(state.position), state.hyper, &random);
}

}  // namespace sticky
