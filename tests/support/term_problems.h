// Linear regressions with terms and known noise, whose exact answers are in the table's units.
#pragma once

#include "tests/support/pairs.h"

namespace sticky::testing {

// y ~ a * b + c, all numeric, so that a pure flow can move every term.
Problem Hereditary();
// y ~ a * f + b, with a factor of three levels.
Problem WholeTerms();
// y ~ a * b + c under the hyper-g prior, with c adjusted for.
Problem HyperG();

}  // namespace sticky::testing
