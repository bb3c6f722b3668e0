// A move for terms that vary mostly between the groups of random intercepts.
//
// Such a term and the intercepts explain the same thing. While it is out their sd s is large, and
// given that s it looks useless; while it is in, s is small. So flips, which hold s, seldom cross.
//
// This move flips the term, and draws s and all the coefficients from GroupMarginal's law q for the
// new sub-model. Each intercept keeps its standard score, given those. The same term undoes it, so
// with the Jacobian of the scores in q, it is accepted by  π(new) q(old) / π(old) q(new).
#pragma once

#include "core/samplers/sampler.h"

namespace sticky {

// As WithLeaps. It is `gibbs` itself if the target has no such terms.
Kernel WithRegrouping(Kernel gibbs, const Target& target);

}  // namespace sticky
