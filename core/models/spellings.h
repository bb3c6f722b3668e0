#pragma once

#include <span>
#include <vector>

#include "core/models/coding.h"

namespace sticky {

// Warns if a factor has levels that differ only in case, Unicode form, spacing or a last full stop.
// They stay apart, since such a difference can be meant, as in the genotypes AA and Aa.
void WarnOfSpellings(std::span<const Predictor> predictors, std::vector<Warning>& warnings);

}  // namespace sticky
