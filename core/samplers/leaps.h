// Leaps between the modes that a search has found. docs/modes.md proves that they are exact.
//
// A bridge joins the heaviest mode to another. Each of its two ends gives every coordinate on which
// they differ a probability of being in, and so gives a sub-model γ the probability Bₑ(γ). A leap
//
//   1. picks a bridge, and takes the chain to be at end e with the probability Bₑ(γ)/B(γ), where B
//      is the sum over both ends;
//   2. changes as few coordinates as will turn that end's probabilities into the other's;
//   3. draws all coefficients, and any noise precision, from Laplace's approximation q to the new
//      sub-model, and shifts any other hyperparameter by the difference between the two ends;
//   4. accepts with the ratio  π(new) B(old) q(old) / π(old) B(new) q(new),  where π is exact.
#pragma once

#include "core/samplers/sampler.h"

namespace sticky {

// Interleaves leaps with the steps of `gibbs`. With fewer than two modes, it is `gibbs` itself.
Kernel WithLeaps(Kernel gibbs, const Target& target);

}  // namespace sticky
