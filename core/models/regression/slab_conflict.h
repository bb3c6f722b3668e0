#pragma once

#include <optional>

#include "core/target/target.h"

namespace sticky {

// A warning if the data show an effect so far beyond the normal slab that the posterior leaves it
// out, or shrinks most of it away. The target must be calibrated.
std::optional<Warning> FindSlabConflict(const Target& target, const Supervisor& supervisor);

}  // namespace sticky
