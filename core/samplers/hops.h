#pragma once

#include <optional>

#include "core/samplers/sampler.h"

namespace sticky {

// The jumps of a written density: between steps of the flow, a Metropolis move from one of its
// peaks to another. Nothing for any other potential, or for a single peak unless they are `wanted`.
std::optional<Kernel> WithHops(Kernel flow, const Target& target, bool wanted);

}  // namespace sticky
