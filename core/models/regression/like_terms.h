#pragma once

#include <utility>
#include <vector>

#include "core/numerics/gram.h"
#include "core/priors/spikes.h"

namespace sticky {

// For each tied term, the few others whose columns are most like its own, as far as a second or so
// finds them. Each pair comes once.
std::vector<std::pair<int, int>> FindLikeTerms(const Gram& gram, const Spikes& spikes);

}  // namespace sticky
