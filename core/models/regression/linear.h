#pragma once

#include <vector>

#include "core/models/regression/priors.h"
#include "core/numerics/gram.h"

namespace sticky {

// All that a Gaussian regression needs of its data, on the sampler's scale. With an intercept, the
// response and the other columns are centred.
struct NormalEquations {
  Gram gram;
  std::vector<double> linear;
  double sum_of_squares;
  double rows;
  double response_sd;
};

// Sets the potential and the spikes of a target that has its names and units.
absl::Status SetLinearPotential(NormalEquations equations, Priors priors,
                                const RegressionOptions& options, Target& target);

}  // namespace sticky
