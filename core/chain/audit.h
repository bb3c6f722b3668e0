// The last guard against a wrong answer that looks converged.
#pragma once

#include <span>

#include "core/chain/chain.h"

namespace sticky {

// Compares each chain's visits to each known mode with what the mode weighs. The weight that they
// lack is added to the errors of `summary`, which pools the chains.
void Audit(const Plan& plan, std::span<const Chain* const> chains, Summary& summary);

}  // namespace sticky
