#pragma once

#include <memory>
#include <vector>

#include "core/models/regression/layout.h"

namespace sticky {

// The prior of each coefficient, any intercept first. A kappa is still only the prior odds: the
// slab's density at zero has yet to multiply it.
struct Priors {
  // Does that for normal slabs, and returns their precisions.
  std::vector<double> UseNormalSlabs();

  Spikes spikes;
  std::vector<double> slab_sd;  // Infinite for a flat prior.
  // Also in the spikes, if any term is tied. Its pairs of like terms are still to be found.
  std::shared_ptr<TermStructure> structure;
  std::vector<TermFacts> terms;  // Empty unless the results should have them.
};

absl::Status CheckPriorOptions(const RegressionOptions& options);

absl::StatusOr<Priors> MakePriors(const Layout& layout, const RegressionOptions& options,
                                  double response_sd);

}  // namespace sticky
