#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/modes/laplace.h"
#include "core/modes/mode.h"

namespace sticky {

// Adds and drops single coordinates while that makes the sub-model heavier. Nothing if the first
// cannot be fitted.
std::optional<Mode> Climb(Laplace& laplace, std::vector<int> members, const State& near);

// The sub-models with one member fewer that are within `depth` of the mode's log-mass, though its
// quadratic says that they are far lighter, so that no flip goes there. Heavy tails do this: the
// rows that the member fitted become outliers.
std::vector<Mode> HiddenDrops(Laplace& laplace, const Mode& mode, double depth);

// Whether flips and swaps pass between the two without going far below the lighter.
bool ShareABasin(Laplace& laplace, const Mode& heavier, const Mode& lighter);

// Of two ascending lists.
std::vector<int> Union(std::span<const int> a, std::span<const int> b);
std::vector<int> Difference(std::span<const int> a, std::span<const int> b);

}  // namespace sticky
