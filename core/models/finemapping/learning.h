#pragma once

#include <optional>

#include "core/models/finemapping/error.h"
#include "core/models/finemapping/locus.h"

namespace sticky {

// The error that the z-scores show. It is the `stated` κ and ridge alone, unless they contradict
// that. Nothing if the ridge is too small.
std::optional<LocusError> LearnError(const Locus& locus, const LocusError& stated,
                                     const SignalPrior& prior, bool polygenic);

}  // namespace sticky
