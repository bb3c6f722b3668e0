#pragma once

#include <optional>
#include <vector>

#include "core/potentials/written/function.h"
#include "core/priors/spikes.h"

namespace sticky {

// A place where a written density has mass, leaving its atoms aside.
struct Peak {
  std::vector<double> position;
  std::vector<double> width;  // How far each coordinate can go by itself.
  double value = 0;           // Of Ψ.
  double log_mass = 0;        // Roughly.
};

struct FoundPeaks {
  std::vector<Peak> peaks;  // The distinct ones that matter, the heaviest first.
  bool likely_more;         // Many heavy ones were found only once.
};

// Goes downhill from `starts`, any of which may be unset, and from random points, for a bounded
// amount of work. Fails if Ψ is nowhere finite, or shows itself to be improper.
absl::StatusOr<FoundPeaks> FindPeaks(const WrittenFunction& function, const Spikes& spikes,
                                     std::span<const std::optional<double>> starts);

}  // namespace sticky
