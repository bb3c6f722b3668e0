#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/potentials/potential.h"
#include "core/status.h"

namespace sticky {

struct Warning {
  enum class Code : uint8_t { kConstantPredictor, kRowsDropped };
  Code code;
  std::string message;
  std::vector<std::string> names;
};

// The map from the sampler's coordinates to the user's units.
struct Units {
  // In the user's units, coordinate 0 is  offset + Σ weightsᵢ xᵢ.
  struct Intercept {
    double At(std::span<const double> position) const { return offset + Slope(position); }
    double Slope(std::span<const double> velocity) const;

    double offset;
    std::vector<double> weights;
  };

  bool IsIntercept(int i) const { return i == 0 && intercept; }
  // The user's value of every other coordinate is this times the sampler's.
  double Scale(int i) const { return scales.empty() || IsIntercept(i) ? 1 : scales[i]; }

  std::vector<double> scales;  // Empty for all 1.
  std::optional<Intercept> intercept;
};

// What a chain samples, exp(-Ψ(x)) × spikes, and how to report it. Immutable once calibrated.
struct Target {
  int dimension() const { return static_cast<int>(spikes.kappa.size()); }
  // The number of coordinates that are not zero in the typical state.
  double TypicalActive() const;

  std::unique_ptr<const Potential> potential;
  Spikes spikes;
  Units units;
  std::function<std::string(int)> name;
  int64_t observations = 0;
  std::vector<Warning> warnings;

  // Set by Calibrate. They only tune the sampler, and are the same for every seed.
  State typical;
  std::vector<double> width;  // 1/√(∂ᵢ²Ψ) at the typical state.
};

// The last step in making any model. Fails if the numbers are too extreme to sample.
absl::StatusOr<Target> Calibrate(Target target);

}  // namespace sticky
