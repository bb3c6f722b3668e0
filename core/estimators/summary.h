// Pools independent chains into estimates with error bars. docs/methods.md gives the formulas.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "core/estimators/averages.h"
#include "core/estimators/draws.h"

namespace sticky {

enum class Estimator : uint8_t { kConditional, kTime };

// In the user's units.
struct Estimate {
  double inclusion;
  double mcse;
  double mean;
  double sd;
  double ess;
  double rhat;
};

// The grids of a model whose coordinates themselves form a matrix.
inline constexpr std::array kGridsOfEstimates = {std::pair{"inclusion", &Estimate::inclusion},
                                                 std::pair{"mean", &Estimate::mean}};

struct Summary {
  static constexpr double kLargestAgreeingRhat = 1.01;

  bool Converged(double mcse) const { return max_mcse <= mcse && max_rhat <= kLargestAgreeingRhat; }

  void Transfer(Archive& archive) { archive(estimates, derived, max_mcse, max_rhat); }

  std::vector<Estimate> estimates;
  std::vector<double> derived;
  double max_mcse = 0;
  double max_rhat = 1;
};

// How the chains were run, as far as the error bars need to know.
struct SummaryContext {
  const Target& target;
  bool time_averages;  // Of a path, as opposed to averages over steps.
  SpeedOf speed;
  double step_length;
};

// Every chain needs this many steps.
inline constexpr int64_t kFewestSteps = 4;

// Whether each has those steps, and two of the batches of the longest.
bool CanPool(std::span<const Averages* const> chains);

Summary Summarize(const SummaryContext& context, std::span<const Averages* const> chains);

}  // namespace sticky
