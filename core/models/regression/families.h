// The table of a regression's families.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "core/potentials/glm/likelihood.h"
#include "core/target/target.h"

namespace sticky {

enum class Family : uint8_t {
  kGaussian,
  kLogistic,
  kPoisson,
  kStudentT,
  kNegativeBinomial,
  kOrdinal,
  kCox,
  kLoss
};

// A Gamma(shape, rate) prior on a noise precision.
struct NoisePrior {
  static NoisePrior Default(double response_sd) { return {1e-3, 1e-6 * response_sd * response_sd}; }

  double shape;
  double rate;
  std::optional<double> known = {};  // In place of the prior.
};

class Draw;
class Forecast;
class ResponseReader;
struct NewRow;
struct Observed;
struct Posterior;
struct Predictions;
struct RegressionFacts;

// Adds one new row's predictions.
using RowPredictor = std::function<void(const NewRow&, Predictions&)>;

// All that differs between families. Each has its own file in families/, and nothing else asks
// which family it is. What has a default is optional.
struct FamilyTraits {
  // Such a response has an identity link, a flat intercept, and a default slab on its own scale.
  bool HasNoise() const { return noise_label != nullptr; }

  // What a request may or must have.
  bool takes_trials = false;
  bool takes_levels = false;  // In place of an event.
  bool needs_loss = false;
  bool needs_survival_times = false;
  absl::Status (*read)(ResponseReader& reader);

  // The model.
  std::unique_ptr<Likelihood> (*likelihood)(Responses responses, NoisePrior noise);
  // Without groups the potential is then quadratic. Only such a family takes weights, a known noise
  // level, cross-products or a g-prior.
  bool quadratic = false;
  const char* noise_label = nullptr;
  bool has_intercept = true;    // Cut points or a baseline hazard may take its place.
  bool ignores_shifts = false;  // Of a column, which may then always be centred.
  // Adds its own parameters to the units, and whatever its posterior will need to the facts.
  void (*describe)(const Observed& observed, RegressionFacts& facts, Units& units) = nullptr;

  // For counts whose variance the family fixes, which CheckModel then looks at.
  struct FixedVariance {
    const char* law;
    const char* remedy;  // For too much variance.
  };
  std::optional<FixedVariance> fixed_variance = {};

  // Adds its own lists to a posterior, and says whether one from a user has them.
  void (*extend)(const Target& target, std::span<const Draw* const> draws,
                 Posterior& posterior) = nullptr;
  bool (*is_whole)(const Posterior& posterior) = nullptr;

  // What a prediction is, on the scale of the response and on that of the link.
  const char* mean_label;
  const char* link_label;
  double (*mean)(double predictor);
  // On the scale of the response. It may name the parts of a prediction. By default it is the mean.
  RowPredictor (*predictor)(Forecast& forecast, Predictions& described) = nullptr;
};

const FamilyTraits& TraitsOf(Family family);

}  // namespace sticky
