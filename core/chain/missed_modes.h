// The last guard against a wrong answer that looks converged.
#pragma once

#include <optional>
#include <span>

#include "core/estimators/draws.h"

namespace sticky {

// A warning if one of the target's modes is too heavy for chains to have kept away from it as these
// have. `summary` pools the chains that made the draws.
std::optional<Warning> FindMissedMode(const Target& target, const Summary& summary,
                                      std::span<const Draws* const> chains);

}  // namespace sticky
