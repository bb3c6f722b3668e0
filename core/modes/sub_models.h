// The search for modes that flips and swaps do not join. It runs once, when a model is prepared,
// and is the same for every seed. Chains start at what it finds, and leap between those modes.
#pragma once

#include <span>
#include <vector>

#include "core/modes/mode.h"
#include "core/modes/tuning.h"

namespace sticky {

// A potential guesses one coordinate at a time. This makes a guess into the peak of a sub-model
// that the terms allow.
State InWholeTerms(const Potential& potential, const Spikes& spikes, State state);

// The heaviest mode first, and then any others that could matter, each in a basin of its own. Empty
// if the potential is not expandable, or too many coordinates are active to fit them together.
// `suspects` are sets that may matter only together, such as the levels of a factor.
std::vector<Mode> FindModes(const Potential& potential, const Spikes& spikes, const State& typical,
                            std::span<const std::vector<int>> suspects, Random& random,
                            Allowance& allowance, const SearchTuning& tuning);

// Whether a chain at `state` would be in a basin too light to matter.
bool IsStranded(const Potential& potential, const Spikes& spikes, std::span<const Mode> modes,
                const State& state, const SearchTuning& tuning);

// Where chain `number` starts. The first chains take one heavy mode each, so that R-hat
// shows whether they cross. Any other finds its own start, unless that is stranded.
State ChooseStart(const Potential& potential, const Spikes& spikes, const State& typical,
                  std::span<const Mode> modes, int number, Random& random,
                  const SearchTuning& tuning = {});

}  // namespace sticky
