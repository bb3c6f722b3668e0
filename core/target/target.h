#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/modes/tuning.h"
#include "core/status.h"
#include "core/target/calibration.h"
#include "core/target/report.h"

namespace sticky {

// What a chain samples, exp(-Ψ(x)) × spikes. Immutable once calibrated.
struct Target {
  int dimension() const { return static_cast<int>(spikes.kappa.size()); }
  std::string name(int i) const { return report.name(i); }
  // As many as a warning names, and the first few of them for its message.
  std::vector<std::string> Names(std::span<const int> coordinates) const;
  std::string Listed(std::span<const int> coordinates) const;
  // A warning whose message is that list, for the caller to complete.
  Warning About(std::span<const int> coordinates, Warning::Code code) const {
    return {code, Listed(coordinates), Names(coordinates)};
  }

  std::unique_ptr<const Potential> potential;
  Spikes spikes;
  Calibration calibration;
  Report report;
};

// What a model will take, known before it is allocated. Doubles, since the products can be vast.
struct Footprint {
  double dimension;
  double kept_bytes;
  double passing_bytes = 0;  // More, while it is being prepared.
  double freed_bytes = 0;    // Of its table, as it takes the columns over.
};

// Whoever has asked for a model. An error from either function stops the work.
struct Supervisor {
  // Asked before the model allocates much, and perhaps again as it learns more.
  std::function<absl::Status(const Footprint&)> admit = [](const Footprint&) {
    return absl::OkStatus();
  };
  // Asked often during a search.
  std::function<absl::Status()> wanted = absl::OkStatus;
  SearchTuning tuning = {};

  // For a search that stops once the model is no longer wanted.
  Allowance Allow(double work) const {
    return Allowance(work, [this] { return wanted().ok(); });
  }
};

// The last step in making any model: it searches for a typical state and for modes. Fails if the
// numbers are too extreme to sample. `suspects` are sets of coordinates that may matter only
// together.
absl::StatusOr<Target> Calibrate(Target target, const Supervisor& supervisor = {},
                                 std::span<const std::vector<int>> suspects = {});

}  // namespace sticky
