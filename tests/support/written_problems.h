// Written densities and losses, with answers by quadrature of hand-coded copies.
#pragma once

#include "tests/support/pairs.h"

namespace sticky::testing {

// Rows that fit size * tanh(bend * t): a curved ridge, and its mirror image.
Problem GrowthCurve();
// Ripples, a heavy tail, and a scale that a barrier keeps positive.
Problem Rugged();
// Two peaks of unequal mass and width, too far apart for a flow to cross.
Problem FarPeaks();
// A regression with Cauchy's loss, whose scale is a column.
Problem CauchyLoss();

}  // namespace sticky::testing
