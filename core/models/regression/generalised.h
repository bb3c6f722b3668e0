// The potential of any regression but a Gaussian one without groups.
#pragma once

#include "core/models/regression/priors.h"
#include "core/models/regression/responses.h"

namespace sticky {

// For a family that has no intercept: the centred columns, without their first. Returns what their
// predictor has beyond the user's.
Units::Intercept DropIntercept(const Responses& responses, Design& design, Units& units);

// Sets the potential and the spikes of a target that has its names and units, and the parameters
// that it reports.
void SetGeneralisedPotential(Design design, Observed observed, double response_sd, Priors& priors,
                             const RegressionOptions& options, const Supervisor& supervisor,
                             RegressionFacts& facts, Target& target);

}  // namespace sticky
