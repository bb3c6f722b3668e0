// Updates an unknown noise precision τ given the predictor, by Neal's slice sampler on log τ.
//
// An interval of fixed width is laid at random about the present value, and shrunk toward it until
// a point in it is above a level drawn under the present density. That takes about four vectorised
// passes over the rows, where a Gibbs update draws a random number for each row.
#pragma once

#include "core/potentials/glm/likelihood.h"

namespace sticky {

// For a likelihood with NoiseInformation. Returns the number of passes.
int SliceNoise(const Likelihood& likelihood, std::span<const double> predictor,
               Hyperparameters& hyper, Random& random);

}  // namespace sticky
