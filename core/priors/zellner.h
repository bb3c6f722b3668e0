#pragma once

#include <memory>
#include <optional>

#include "core/numerics/gram.h"
#include "core/priors/prior.h"

namespace sticky {

// With the noise precision unknown, and p(τ) ∝ 1/τ.
struct FreeNoise {
  double degrees;  // The rows, less one for a flat intercept.
  double sum_of_squares;
};

// Zellner's g-prior, N(0, (1 + g) G⁻¹/τ) on each sub-model of a Ψ with the matrix τG. Its constant
// multiplies κᵢ by √τ, the factor, and by √(sᵢ/Gᵢᵢ), the share, where sᵢ is the Schur complement of
// column i given the active ones. `rank` is the most columns that can be independent.
std::shared_ptr<const Slab> MakeZellner(Gram gram, double g, int rank,
                                        std::optional<FreeNoise> noise);

}  // namespace sticky
