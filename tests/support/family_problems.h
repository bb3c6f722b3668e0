// Small regressions of the families that have parameters of their own, with answers by quadrature.
// Those give the parameters after the coefficients.
#pragma once

#include "tests/support/pairs.h"

namespace sticky::testing {

Problem OverdispersedCounts();
// The middle of three categories is rare.
Problem Ratings();
// With ties, some of them between an event and a censored time.
Problem Survival();
// Poisson, with a predictor that varies mostly between groups, one of which has a single row.
Problem GroupedCounts();

}  // namespace sticky::testing
