// The sticky PDMPs that need only a Smooth potential. Each gives nothing on any other.
#pragma once

#include <optional>

#include "core/samplers/sampler.h"

namespace sticky {

// Straight lines; all active velocities reflect at once.
std::optional<Kernel> BindBouncy(const Target& target, SpeedOf speed);
// Ellipses that keep a diagonal Gaussian reference; all active velocities reflect at once. With
// scaled speeds the reference is tuned in the warm-up, and otherwise it is the identity.
std::optional<Kernel> BindBoomerang(const Target& target, SpeedOf speed);
// As the Boomerang, but one velocity flips at a time.
std::optional<Kernel> BindFactorisedBoomerang(const Target& target, SpeedOf speed);
// For targets on which Zig-Zag has no kernel of its own.
std::optional<Kernel> BindGeneralZigZag(const Target& target, SpeedOf speed);

}  // namespace sticky
