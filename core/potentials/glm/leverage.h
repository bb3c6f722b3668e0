#pragma once

#include <vector>

#include "core/numerics/design.h"

namespace sticky {

// The rows, a quarter at most, in which some predictor is far from the bulk of its column.
std::vector<int> FindLeverageRows(const Design& design);

}  // namespace sticky
