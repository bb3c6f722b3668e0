// Chooses how far to trust the LD, and says what it found.
#pragma once

#include <vector>

#include "core/models/finemapping/finemapping.h"
#include "core/models/finemapping/ld_error.h"

namespace sticky {

absl::StatusOr<LocusQuadratic> MakeLikelihood(const FineMappingModel& model, const Locus& locus,
                                              std::vector<Warning>& warnings);

}  // namespace sticky
