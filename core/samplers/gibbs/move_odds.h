// The odds of collapsed moves, for many coordinates at once.
//
// Given the other active coordinates, let one have the Schur complement s and the pull m, and let
// q = m²/s. Its odds of being in are its prior weight times
//
//   exp(q/2)/√s          under a normal slab,
//   exp(τq/2)            under a g-prior with a known noise precision τ,
//   (1 - q/S)^(-ν/2)     under a g-prior with the noise integrated out,
//
// where S is the sum of squares that the others leave, with ν degrees of freedom.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/numerics/padded_vector.h"
#include "core/samplers/gibbs/swept_quadratic.h"

namespace sticky {

struct Evidence {
  enum class Kind : uint8_t { kNormalSlab, kKnownNoise, kFreeNoise };

  Kind kind = Kind::kNormalSlab;
  double power = 0.5;  // What multiplies q, or the logarithm.
  double total_squares = 0;
  double least_squares = 0;  // S cannot be lower, but for rounding.
  // Infinite if it never sticks, and minus that in the padding.
  PaddedVector log_weight;
  // A Schur complement at or below this counts as zero.
  PaddedVector least_diagonal;
};

// What the prior on the model's size adds to the log-odds of an inactive and an active coordinate.
struct SizeTerms {
  double inactive;
  double active;
};

// The conditional probability of the state that each coordinate is not in, or -1 if its Schur
// complement is zero. `first` and `count` are multiples of a line.
void FlipProbabilities(const SweptQuadratic& swept, const Evidence& evidence, SizeTerms size,
                       size_t first, size_t count, double* probabilities);

// A swap takes out an active j and draws what stands in its place, from j and the inactive
// coordinates, by their odds. It goes ahead only if the two are correlated, given the rest.
struct SwapOdds {
  explicit SwapOdds(size_t size) : weights(size, 0), credits(size, 0) {}

  // Each is a probability times `total`. All but the weights are sums over the coordinates.
  PaddedVector weights;
  // A weight times a number that is the same for the swap back, and is near 1 for twins that
  // matter. Moving that much inclusion from j has a mean of zero, and cancels most of the noise of
  // which twin is in.
  PaddedVector credits;
  double total = 0;
  double weight_sum = 0;
  double credit_sum = 0;
};

// False, with nothing set, if j has no correlated partner. Otherwise also moves the credits in
// `inclusion`.
bool WeighSwaps(const SweptQuadratic& swept, const Evidence& evidence, SizeTerms size, int j,
                SwapOdds& odds, PaddedVector& inclusion);

}  // namespace sticky
