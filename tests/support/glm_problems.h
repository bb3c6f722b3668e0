// Small regressions of each family, with answers by quadrature.
#pragma once

#include "tests/support/pairs.h"

namespace sticky::testing {

// Each has two correlated predictors, so that they swap.
Problem PoissonWithOffset();
Problem BinomialCounts();
Problem StudentWithOutlier();
// Poisson, with two columns that mark only rows of zeros.
Problem RareLevels();

}  // namespace sticky::testing
