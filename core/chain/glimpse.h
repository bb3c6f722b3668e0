// An answer from chains that were stopped too early for error bars.
#pragma once

#include <span>
#include <vector>

#include "core/chain/chain.h"

namespace sticky {

struct Glimpse {
  // Every MCSE and R-hat is at its largest, and every ESS is 0.
  Summary summary;
  std::vector<Draws> draws;  // For each chain, and at least two in all.
};

// From the states at which the chains stand, even within a step. Null ones have not started, but
// the first must have.
Glimpse GlimpseOf(const Target& target, std::span<const Chain* const> chains);

}  // namespace sticky
