#pragma once

#include "core/numerics/random.h"

namespace sticky {

// An exact draw of PG(1, tilt), by the alternating series of Polson, Scott and Windle (2013).
double PolyaGamma(double tilt, Random& random);

}  // namespace sticky
