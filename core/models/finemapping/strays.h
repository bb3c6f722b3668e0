// Single z-scores that have nothing to do with their neighbours', as after a flip of the alleles.
#pragma once

#include <span>
#include <vector>

#include "core/models/finemapping/error.h"
#include "core/numerics/matrix.h"

namespace sticky {

// Some z-scores, with a mean of zero.
struct Scores {
  std::vector<double> z;
  std::vector<double> noise;  // The known further variance of each.
  Matrix precision;           // P.
  std::vector<double> pulls;  // Pz.
};

struct Strays {
  std::vector<double> chances;
  std::vector<double> excess;  // ω.
  // The sums of x² and of P's diagonal, were each z-score sound, weighed by the chance that it is.
  double sound_squares = 0;
  double sound_precision = 0;
};

// Judges each z-score by what the others predict, and adds its ω to the covariance of `scores`.
// `share` is the prior probability of a stray.
Strays FindStrays(Scores& scores, const SignalPrior& prior, double share);

}  // namespace sticky
