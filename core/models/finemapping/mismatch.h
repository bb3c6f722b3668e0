// Whether z-scores and correlations belong together.
#pragma once

#include <optional>
#include <vector>

#include "core/models/finemapping/locus.h"

namespace sticky {

// The variants whose signs disagree with those of their close partners, in order.
std::vector<int> FindFlipped(const Locus& locus);

// Whether the correlations of each few hundred neighbours are positive definite with this ridge.
bool IsDefinite(const Locus& locus, double ridge);

// Whether the z-scores vary where the correlations say that they cannot. Nothing if those are not
// positive semi-definite. It looks at a few hundred neighbours at a time.
std::optional<bool> ContradictsLd(const Locus& locus);

}  // namespace sticky
