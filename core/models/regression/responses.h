// What the rows observed, as each family needs it.
#pragma once

#include <string>
#include <vector>

#include "core/models/regression/facts.h"
#include "core/potentials/glm/grouped.h"
#include "core/tables/frame.h"

namespace sticky {

struct Observed {
  Responses responses;
  Groups groups = {};
};

// Fails unless a formula's response has the form that the family needs.
absl::Status CheckResponseForm(const Expression& response, const RegressionOptions& options);

// Also notes the response, and any event, categories and groups, in the facts. A response with
// additive noise has its offset taken off.
absl::StatusOr<Observed> Observe(const ModelFrame& frame, const RegressionOptions& options,
                                 RegressionFacts& facts, Report& report);

// Of the weights, rescaled to a mean of 1. The sampler's rows are multiplied by them.
std::vector<double> RootsOfWeights(const ModelFrame& frame);

}  // namespace sticky
