// The odds of collapsed moves, for many coordinates at once. docs/derivation.md derives them.
//
// Given the other active coordinates, let coordinate i have the Schur complement s and the pull m.
// Adding it raises the Q of priors/prior.h by q = m²/s, so its odds oᵢ of being in are
//
//   exp(log_weightᵢ) × the weights' factor × { exp(q/2)/√s          under an independent slab,
//                                            { exp(exponent q)      conjugate, with known noise,
//                                            { (1 - q/S)^(-exponent) conjugate, with free noise,
//
// where S is the sum of squares that the others leave.
#pragma once

#include <cstddef>

#include "core/numerics/padded_vector.h"
#include "core/numerics/swept_quadratic.h"
#include "core/priors/prior.h"

namespace sticky {

// The log of the weights' factor, in the odds of an inactive and of an active coordinate.
struct SizeTerms {
  double inactive;
  double active;
};

struct Evidence {
  const Marginal& marginal;
  // log κᵢ√(2π), less log √Aᵢᵢ if conjugate. Zero if it never sticks.
  const PaddedVector& log_weight;
  // 1 if it may come and go by itself, and otherwise 0, as in the padding. Flips and swaps leave
  // any other as it is.
  const PaddedVector& free;
  // A Schur complement at or below this counts as zero.
  const PaddedVector& least_diagonal;
  SizeTerms size;
  double inverse_temperature = 1;  // The odds are raised to this.
};

// The conditional probability of the state that each coordinate is not in, or -1 if its Schur
// complement is zero. `first` and `count` are multiples of a line.
void FlipProbabilities(const SweptQuadratic& swept, const Evidence& evidence, size_t first,
                       size_t count, double* probabilities);

// A swap takes an active j out, and draws i to stand in its place, from j and all the inactive
// coordinates, with the probability oᵢ/Σo. It goes ahead only if the two are alike: their squared
// correlation ρ², given the rest, is not small. The swap back has the same Σo and ρ².
struct SwapOdds {
  explicit SwapOdds(size_t size) : weights(size, 0), shifts(size, 0) {}

  PaddedVector weights;  // oᵢ/oⱼ for an inactive i that is like j, and otherwise 0.
  // The weights times the estimator's share c = ρ² o/(1 + o), where o is the lower of oᵢ and oⱼ. So
  // c is near 1 for twins of which one is surely in, and near 0 if either hardly matters.
  PaddedVector shifts;
  double total = 0;  // Σo/oⱼ, over all candidates. It turns a weight into a probability.
  double weight_sum = 0;
  double shift_sum = 0;
};

// False, with nothing set, if no coordinate is like j. A hot sweep gets no shifts.
bool WeighSwaps(const SweptQuadratic& swept, const Evidence& evidence, int j, SwapOdds& odds);

}  // namespace sticky
