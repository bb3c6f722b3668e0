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
// Logistic, with a predictor that all but separates the rows, and a rare level of ones that is
// always in.
Problem Separated();
// Student-t on enough rows for its slice step, most of which one predictor fits exactly, and with a
// rare level.
Problem StudentWithTies();

}  // namespace sticky::testing
