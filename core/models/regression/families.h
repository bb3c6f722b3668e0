// The table of a regression's families.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/potentials/glm/likelihood.h"
#include "core/target/units.h"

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
};

inline constexpr const char* kDispersion = "dispersion";
inline constexpr const char* kGroupSd = "group_sd";

struct FamilyTraits {
  enum class Support : uint8_t { kReal, kBinary, kCounts, kOrdered, kSurvival, kWritten };

  bool HasNoise() const { return support == Support::kReal; }
  // Cut points or a baseline hazard take its place.
  bool HasIntercept() const {
    return support != Support::kOrdered && support != Support::kSurvival;
  }

  Family family;
  // A real response has an identity link, a noise level, a flat intercept, and a default slab on
  // its own scale.
  Support support;
  // Null if the potential is quadratic.
  std::unique_ptr<Likelihood> (*likelihood)(Responses responses, NoisePrior noise);
  const char* noise_label = nullptr;
  // Its own parameters. `centring` is what the sampler's predictor has beyond the user's, if no
  // intercept takes that up.
  std::vector<ReportedHyperparameter> (*parameters)(std::span<const std::string> categories,
                                                    const Units::Intercept& centring) = nullptr;

  // What a prediction is, on the scale of the response and on that of the link.
  const char* mean_label;
  const char* link_label;
  double (*mean)(double predictor);
  // Of a new response with that mean, or null. `spread` is the noise level, the number of trials or
  // the dispersion.
  double (*quantile)(double level, double mean, double spread) = nullptr;
};

const FamilyTraits& TraitsOf(Family family);

}  // namespace sticky
