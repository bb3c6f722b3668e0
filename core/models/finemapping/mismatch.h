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

struct Misfit {
  bool contradicts = false;  // The z-scores vary where the correlations say that they cannot.
  double score = 0;          // The chi-square that the signals leave, and a cost for each of those.
};

// Nothing if the correlations are not positive semi-definite. It looks at a few hundred neighbours
// at a time.
std::optional<Misfit> MeasureMisfit(const Locus& locus);

// Two signals with opposite effects can look like a flip. Then their other partners follow both.
bool FitsBetterUnflipped(const Locus& locus, const Misfit& misfit, std::span<const int> flipped);

}  // namespace sticky
