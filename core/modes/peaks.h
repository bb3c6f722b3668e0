// The search for the modes of a written density.
#pragma once

#include <optional>
#include <vector>

#include "core/modes/tuning.h"
#include "core/potentials/written/density.h"

namespace sticky {

struct FoundPeaks {
  std::vector<Peak> peaks;   // The distinct ones that matter, the heaviest first.
  bool likely_more = false;  // Many heavy ones were found only once.
};

// Goes downhill from `starts`, any of which may be unset, and from random points. Fails if Ψ is
// nowhere finite, or shows itself to be improper.
absl::StatusOr<FoundPeaks> FindPeaks(const WrittenFunction& function, const Spikes& spikes,
                                     std::span<const std::optional<double>> starts, Random& random,
                                     Allowance allowance, SearchTuning tuning);

}  // namespace sticky
