// What to know before trusting a finished run, beyond its error bars.
#pragma once

#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "core/chain/chain.h"

namespace sticky {

struct DiagnosisOptions {
  double mcse;  // The error that was wanted.
  // In multiplications, for each check. One that would take more looks at less, or is left out.
  double most_work = std::numeric_limits<double>::infinity();
};

// The coordinates whose MCSE or R-hat is too large, in order.
std::vector<int> Unsettled(const Summary& summary, double mcse);

// Every chain must have its averages, which `summary` pools.
std::vector<Warning> Diagnose(const Plan& plan, const Summary& summary,
                              std::span<const Chain* const> chains,
                              const DiagnosisOptions& options);

}  // namespace sticky
