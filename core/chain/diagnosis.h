// What to know before trusting a finished run, beyond its error bars.
#pragma once

#include <span>
#include <vector>

#include "core/chain/chain.h"

namespace sticky {

// Every chain must have its averages, which `summary` pools.
std::vector<Warning> Diagnose(const Plan& plan, const Summary& summary,
                              std::span<const Chain* const> chains);

}  // namespace sticky
