// Pools independent chains into estimates with error bars. docs/methods.md gives the formulas.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/estimators/averages.h"
#include "core/estimators/draws.h"

namespace sticky {

enum class Estimator : uint8_t { kConditional, kTime };

// How the chains were run, as far as the error bars need to know.
struct SummaryContext {
  const Target& target;
  bool pure_flow;    // Coordinates switch only by travelling to an atom.
  bool conditional;  // The estimator.
  SpeedOf speed;
  double step_length;
};

// Every chain needs this many steps.
inline constexpr int64_t kFewestSteps = 4;

// Whether each has those steps, and two of the batches of the longest.
bool CanPool(std::span<const Averages* const> chains);

Summary Summarize(const SummaryContext& context, std::span<const Averages* const> chains);

}  // namespace sticky
