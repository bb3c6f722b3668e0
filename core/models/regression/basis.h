// The sampler's columns, for a regression whose coefficients are not simply standardised.
//
// Each term's columns are made orthogonal to the intercept, to its margins and to each other, and
// scaled to the sum of squares n - 1. Independent N(0, SD²/m) coefficients on m such columns add
// N(0, SD² (n - 1)/m P) to the predictor, whatever the coding, with P the projection on their span.
//
// Covariates with a flat prior are then taken out of every other column and of the response. That
// changes no posterior, since their own coefficients make up for it. With weights, every row is
// first multiplied by the root of its own, which turns the model into one without.
#pragma once

#include <vector>

#include "core/models/regression/layout.h"
#include "core/numerics/design.h"

namespace sticky {

struct Basis {
  Design design;
  double response_sd = 0;  // Of what the flat covariates leave of it.
};

// Sets the way back in the report's units, and removes from the layout, with a warning, any column
// that its term does not need. A response with additive noise is given, and is changed to match.
absl::StatusOr<Basis> MakeBasis(const RegressionOptions& options, Layout& layout,
                                std::vector<double>* response, Report& report);

// Whether genotypes stay at two bits a call. Weights and interactions unpack them.
inline bool KeepsCallsPacked(const Layout& layout) {
  return layout.IsPlain() && layout.frame->Find(Role::kWeight) == nullptr;
}

}  // namespace sticky
