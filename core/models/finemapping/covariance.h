// The parts of Σ, the covariance of some z-scores given the effects. In each function, `members`
// start with the leads, and `ld` has their correlations.
#pragma once

#include <span>

#include "core/models/finemapping/leads.h"

namespace sticky {

// X'X, for the rows of X from `first` on. A design's product has the widest vector instructions.
Matrix SquareOfRows(const Matrix& x, int first);

// R, the ridge, ε, and the noise of uneven samples.
Matrix PlainCovariance(const Locus& locus, const LocusError& error, std::span<const int> members,
                       const Matrix& ld);

// What a panel adds, over κ, but for the error close to the leads.
Matrix PanelCovariance(const Leads& leads, std::span<const int> members, const Matrix& ld);

// Adds that error, over κ, for correlations that are not corrected.
void AddCloseError(const Leads& leads, double kappa, std::span<const int> members, const Matrix& ld,
                   Matrix& covariance);

// R², which a polygenic background adds τ² times. Other variants than the members count only for
// the leads.
Matrix PolygenicCovariance(const Leads& leads, const Matrix& ld);

}  // namespace sticky
