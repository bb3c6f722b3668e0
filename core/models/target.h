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
  enum class Code : uint8_t {
    kConstantPredictor,
    kRowsDropped,
    kChainsDisagree,
    kNeverSwitched,
    kSeparation,
    kGrossOutlier,
    kAssumedCentred,
    kMissingChains
  };
  static constexpr size_t kMostNames = 20;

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

  // With every scale 1, and no column centred yet.
  static Units OfRegression(int coefficients, bool with_intercept);

  bool IsIntercept(int i) const { return i == 0 && intercept; }
  // The user's value of every other coordinate is its offset, plus its scale times the sampler's.
  double Scale(int i) const { return scales.empty() || IsIntercept(i) ? 1 : scales[i]; }
  double Offset(int i) const { return offsets.empty() ? 0 : offsets[i]; }
  double ToUser(int i, double x) const { return Offset(i) + Scale(i) * x; }
  // The user's value about which an elliptical flow turns.
  double Centre(int i) const { return IsIntercept(i) ? intercept->offset : Offset(i); }

  std::vector<double> offsets;  // Empty for all 0.
  std::vector<double> scales;   // Empty for all 1.
  std::optional<Intercept> intercept;
};

struct RegressionFacts;
struct Summary;

// A function of the whole state, which chains average on their grid of steps.
struct Derived {
  size_t size = 0;
  std::function<void(std::span<const double> position, std::span<double> sums)> add;
};

// A result in the shape of a matrix.
struct Grid {
  std::string name;
  int rows;
  int columns;
  std::vector<std::string> labels;
  std::function<double(const Summary&, int row, int column)> value;
};

// The speed of each coordinate.
struct SpeedOf {
  double operator()(int i) const { return speeds.empty() ? 1 : speeds[i]; }
  std::span<const double> speeds;  // Empty for unit speeds.
};

// What a chain samples, exp(-Ψ(x)) × spikes, and how to report it. Immutable once calibrated.
struct Target {
  int dimension() const { return static_cast<int>(spikes.kappa.size()); }
  // The number of coordinates that are not zero in the typical state.
  double TypicalActive() const;
  double TypicalActive(std::span<const int> among) const;
  // The widths that a coordinate moves in a unit of process time, on average over them.
  double MeanCrossingRate(SpeedOf speed) const;
  // What multiplies κ, at most, with this many selectable coordinates active and the typical noise.
  double TypicalFactor(double size) const {
    return spikes.Factor(size) * spikes.NoiseFactor(typical.noise_precision);
  }

  std::unique_ptr<const Potential> potential;
  Spikes spikes;
  Units units;
  std::function<std::string(int)> name;
  Derived derived;
  // If there are any, the first is "inclusion".
  std::vector<Grid> grids;
  std::shared_ptr<const RegressionFacts> regression;  // Null for any other model.
  int64_t observations = 0;
  std::vector<Warning> warnings;

  // Set by Calibrate. They only tune the sampler, and are the same for every seed. A saved chain
  // is valid only with the values that it ran with.
  State typical;
  std::vector<double> width;  // 1/√(∂ᵢ²Ψ) at the typical state.
};

// What a model will take, known before it is allocated. Doubles, since the products can be vast.
struct Footprint {
  double dimension;
  double kept_bytes;
  double passing_bytes = 0;  // More, while it is being prepared.
};

// Asked before a model allocates much, and perhaps again as it learns more. An error stops it.
using Admit = std::function<absl::Status(const Footprint&)>;

inline absl::Status AdmitAll(const Footprint& /*footprint*/) { return absl::OkStatus(); }

// The last step in making any model. Fails if the numbers are too extreme to sample.
absl::StatusOr<Target> Calibrate(Target target);

}  // namespace sticky
