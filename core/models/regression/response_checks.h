// Warnings about a response with additive noise, which the data give before any sampling.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/numerics/design.h"
#include "core/target/target.h"

namespace sticky {

// Each may add a warning to the report.
void WarnOfGrossOutliers(std::span<const double> response, double sd, const std::string& name,
                         Report& report);
// For a model with no intercept, and the default slab.
void WarnOfDistantMean(std::span<const double> response, const std::string& name, Report& report);
void WarnOfTwoValues(const std::string& name, bool text, Report& report);
// `response` and the design are on the sampler's scale.
void WarnOfStrongCovariates(const Design& design, std::span<const double> response,
                            const std::vector<int>& always, Report& report);

}  // namespace sticky
