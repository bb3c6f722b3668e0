#pragma once

#include <optional>

#include "core/models/finemapping/error.h"
#include "core/models/finemapping/locus.h"

namespace sticky {

// The likelihood of z ~ N(Rb, Σ), with R corrected: Γ = RΣ⁻¹R and h = RΣ⁻¹z. Over a long locus,
// runs of variants are taken as independent given the leads. Nothing if the ridge is too small.
std::optional<LocusQuadratic> AllowForError(const Locus& locus, const LocusError& error,
                                            const SignalPrior& prior);

}  // namespace sticky
