// Small regressions of each family, with answers by quadrature.
#pragma once

#include "tests/support/pairs.h"

namespace sticky::testing {

// Each has two correlated predictors, so that they swap.
Problem PoissonWithOffset();
Problem BinomialCounts();
Problem StudentWithOutlier();

}  // namespace sticky::testing
