#pragma once

#include <vector>

#include "core/models/coding.h"
#include "core/models/regression/options.h"

namespace sticky {

// The prior of each coefficient, any intercept first. A kappa is still only the prior odds: the
// slab's density at zero has yet to multiply it.
struct Priors {
  // Does that for normal slabs, and returns their precisions.
  std::vector<double> UseNormalSlabs();

  Spikes spikes;
  std::vector<double> slab_sd;  // Infinite for a flat intercept.
};

absl::Status CheckPriorOptions(const RegressionOptions& options);

absl::StatusOr<Priors> MakePriors(const Table& table, const Coding& coding,
                                  const RegressionOptions& options, double response_sd);

}  // namespace sticky
