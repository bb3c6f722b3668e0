// From the LD as it was given to a matrix of correlations.
#pragma once

#include <vector>

#include "core/models/finemapping/finemapping.h"
#include "core/numerics/gram.h"

namespace sticky {

// Whether variant j has correlations at all. One that does not vary has none.
bool HasCorrelations(const FineMappingModel& model, int j);

// Those of the variants that are `kept`. Fails if a matrix cannot be one of correlations.
absl::StatusOr<Gram> ReadCorrelations(const FineMappingModel& model, const std::vector<int>& kept,
                                      std::vector<Warning>& warnings);

}  // namespace sticky
