#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/status.h"
#include "core/target/calibration.h"
#include "core/target/report.h"

namespace sticky {

// What a chain samples, exp(-Ψ(x)) × spikes. Immutable once calibrated.
struct Target {
  int dimension() const { return static_cast<int>(spikes.kappa.size()); }
  std::string name(int i) const { return report.name(i); }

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

// Asked before a model allocates much, and perhaps again as it learns more. An error stops it.
using Admit = std::function<absl::Status(const Footprint&)>;

inline absl::Status AdmitAll(const Footprint& /*footprint*/) { return absl::OkStatus(); }

// The last step in making any model. Fails if the numbers are too extreme to sample. `suspects`
// are sets of coordinates that may matter only together.
absl::StatusOr<Target> Calibrate(Target target, std::span<const std::vector<int>> suspects = {});

}  // namespace sticky
