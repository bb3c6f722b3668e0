#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "core/numerics/gram.h"
#include "core/priors/prior.h"

namespace sticky {

// With the noise precision unknown, and p(τ) ∝ 1/τ.
struct FreeNoise {
  double degrees;  // The rows, less one for a flat intercept.
  double sum_of_squares;
};

// The sub-models that a g-prior gives mass to.
struct Span {
  // Rounding leaves an exact sum about 1e-15 of its square, and real spectra go down to 1e-10.
  static constexpr double kLeastShare = 1e-11;
  // The odds of several columns at once are found with fewer digits.
  static constexpr double kLeastShareWithTerms = 1e-8;

  Gram gram;
  int rank;  // The most columns that can be independent.
  // A sub-model has none if the others leave any of its columns this share of its square or less.
  double least_share = kLeastShare;
};

// Zellner's g-prior, N(0, (1 + g) G⁻¹/τ) on each sub-model of a Ψ with the matrix τG. Its constant
// multiplies κᵢ by √τ, the factor, and by √(sᵢ/Gᵢᵢ), the share, where sᵢ is the Schur complement of
// column i given the active ones.
std::shared_ptr<const Slab> MakeZellner(Span span, double g, std::optional<FreeNoise> noise);

// The prior of an unknown g.
struct MixingDensity {
  // Beyond these it has no mass, so that an exact fit has a proper posterior.
  static constexpr double kLeastG = 1e-12;
  static constexpr double kLargestG = 1e15;

  double G(const Hyperparameters& hyper) const {
    return std::exp(hyper.Get(kLogSlabScale, std::log(typical)));
  }
  // Of log g, up to a constant.
  double LogAt(double g) const {
    return g >= kLeastG && g <= kLargestG ? of_log(g) : -std::numeric_limits<double>::infinity();
  }

  std::function<double(double g)> of_log;
  double typical;
};

// A mixture of N(0, g G⁻¹/τ) over g, whose factor is √(τ/g). The `flat` coordinates are orthogonal
// to all others and to the response. docs/derivation.md derives its marginal.
std::shared_ptr<const Slab> MakeZellnerMixture(Span span, MixingDensity density,
                                               std::vector<bool> flat,
                                               std::optional<FreeNoise> noise);

}  // namespace sticky
