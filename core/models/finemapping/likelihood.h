// Chooses how far to trust the z-scores and the LD, and says what it found.
#pragma once

#include <vector>

#include "core/models/finemapping/finemapping.h"

namespace sticky {

// Sets the fit's error and likelihood, from its locus.
absl::Status SetLikelihood(const FineMappingModel& model, const SignalPrior& prior, LocusFit& fit,
                           std::vector<Warning>& warnings);

}  // namespace sticky
