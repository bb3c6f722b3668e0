// Sub-models with as many variables as rows, or more, fit any response. They have a Bayes factor of
// about 1 whatever the data, so a prior on the size can give them weight, and no chain goes there.
#pragma once

#include "core/chain/chain.h"

namespace sticky {

// Under a g-prior: whether the mode stands for all that have as many variables as rows.
bool IsSaturated(const Target& target, const Mode& mode);

// With far more variables than rows, every order of the rows is about as likely as any other, which
// is just what the empty model says. Under a likelihood of ranks, this is roughly the probability
// of those sub-models. It is 0 if the chains have been that far.
double OverfullWeight(const Plan& plan, const Summary& summary);

}  // namespace sticky
