#pragma once

#include <vector>

#include "core/priors/terms.h"

namespace sticky {

// For each term, the first that a symmetry of the prior can put in its place, which may be itself.
// `odds` has each term's own. The symmetries are those that exchange two main effects, so the main
// effects with one answer can be permuted freely. It may miss some, but finds no false one.
std::vector<int> FirstOfItsKind(const TermStructure& terms, const std::vector<double>& odds);

}  // namespace sticky
