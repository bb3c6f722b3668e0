// The searches for modes that flips and swaps do not join. One runs when a model is prepared, and
// is the same for every seed. Then each chain of a job searches from its own random stream, and
// what all have found is pooled. Chains start at those modes, and leap between them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/modes/mode.h"
#include "core/modes/tuning.h"

namespace sticky {

// A potential guesses one coordinate at a time. This makes a guess into the peak of a sub-model
// that the terms allow.
State InWholeTerms(const Potential& potential, const Spikes& spikes, State state);

// All must outlive it.
struct SubModelSearch {
  // The heaviest mode first, and then any others that could matter, each in a basin of its own.
  // Empty if the potential is not expandable, or too many coordinates are active to fit them
  // together. `suspects` are sets that may matter only together, such as the levels of a factor.
  std::vector<Mode> FindModes(std::span<const std::vector<int>> suspects, Random& random) const;

  struct Findings {
    std::optional<Mode> own;  // Where the chain's first guess led.
    std::vector<Mode> modes;
  };
  // For the chain of this number, given the heaviest mode that is known.
  Findings SearchAgain(const Mode& heaviest, int number, Random& random) const;
  // As FindModes gives them.
  std::vector<Mode> Pool(std::span<const Mode> modes) const;

  // Whether a chain at the typical state would be in a basin too light to matter.
  bool IsStranded(const Mode& heaviest) const;

  const Potential& potential;
  const Spikes& spikes;
  const State& typical;
  Allowance& allowance;
  const SearchTuning& tuning;
};

// A random state near the mode's peak.
State DrawNear(const Potential& potential, const Spikes& spikes, const Mode& mode, Random& random);

}  // namespace sticky
