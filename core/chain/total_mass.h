// Estimates of masses, for the audit. All are in logs, and up to the constant of Laplace's.
#pragma once

#include <span>

#include "core/chain/chain.h"
#include "core/modes/laplace.h"

namespace sticky {

// What importance sampling of the coefficients, and a sum over any unknown g, add to the fit's
// mass.
double LogCorrection(Laplace& laplace, const SubModelFit& fit);

// Of all that the chains reach. It errs on the high side. `summary` pools them.
double LogTotalMass(Laplace& laplace, const Target& target, const Summary& summary,
                    std::span<const Chain* const> chains);

}  // namespace sticky
