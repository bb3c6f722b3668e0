#pragma once

#include <cmath>
#include <cstdint>
#include <optional>

#include "core/models/regression/facts.h"

namespace sticky {

// The factor by which the data have multiplied a term's odds of inclusion.
struct BayesFactor {
  enum class Kind : uint8_t { kResolved, kAtLeast, kAtMost };

  // Within three standard errors of 0 or 1, an inclusion probability says little of its odds. The
  // factor is then a bound, from two errors further in. Nothing if even that says nothing.
  static std::optional<BayesFactor> Of(const TermFacts& term, const Estimate& estimate) {
    // A prior so near 1 has lost the digits of its odds.
    const double prior = term.prior_inclusion.value_or(1);
    if (prior > 1 - 1e-12) return std::nullopt;
    const bool high = estimate.inclusion > 0.5;
    double rarer = high ? 1 - estimate.inclusion : estimate.inclusion;
    const bool resolved = rarer > 3 * estimate.mcse;
    if (!resolved) rarer += 2 * estimate.mcse;
    const double odds = high ? (1 - rarer) / rarer : rarer / (1 - rarer);
    const double value = odds * (1 - prior) / prior;
    if (!(value > 0 && std::isfinite(value))) return std::nullopt;
    return BayesFactor{value, resolved ? Kind::kResolved : (high ? Kind::kAtLeast : Kind::kAtMost)};
  }

  double value;
  Kind kind;
};

}  // namespace sticky
