#pragma once

#include <span>
#include <vector>

#include "client/loci/summary.h"

namespace sticky::loci {

// The share of the people that each row was tested in, from its standard error and its allele
// frequency f: the sample is in proportion to 1/(se² f (1 - f)). That is rough, so a share near 1
// is given as 1. Empty if they all are, or if the frequencies do not explain the standard errors.
std::vector<double> InferShares(std::span<const Association> rows);

}  // namespace sticky::loci
