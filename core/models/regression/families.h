// The table of a regression's families.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "core/potentials/glm/likelihood.h"
#include "core/target/units.h"

namespace sticky {

enum class Family : uint8_t { kGaussian, kLogistic, kPoisson, kStudentT };

// A Gamma(shape, rate) prior on a noise precision.
struct NoisePrior {
  static NoisePrior Default(double response_sd) { return {1e-3, 1e-6 * response_sd * response_sd}; }

  double shape;
  double rate;
};

struct FamilyTraits {
  enum class Support : uint8_t { kReal, kBinary, kCounts };

  bool HasNoise() const { return support == Support::kReal; }

  Family family;
  // A real response has an identity link, a noise level, a flat intercept, and a default slab on
  // its own scale.
  Support support;
  // Null if the potential is quadratic.
  std::unique_ptr<Likelihood> (*likelihood)(Responses responses, NoisePrior noise);
  std::span<const ReportedHyperparameter> hyperparameters = {};

  // What a prediction is, on the scale of the response and on that of the link.
  const char* mean_label;
  const char* link_label;
  double (*mean)(double predictor);
  // Of a new response with that mean. `spread` is the noise level, or the number of trials.
  double (*quantile)(double level, double mean, double spread);
};

const FamilyTraits& TraitsOf(Family family);

}  // namespace sticky
