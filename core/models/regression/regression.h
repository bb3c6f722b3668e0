#pragma once

#include "core/models/regression/options.h"
#include "core/tables/gaps.h"
#include "core/target/target.h"

namespace sticky {

// The target keeps no pointer into the table, whose columns it releases as it goes. Any `problems`
// take the details of a refusal.
absl::StatusOr<Target> MakeRegressionTarget(const Table& table, const RegressionOptions& options,
                                            const Supervisor& supervisor = {},
                                            TableProblems* problems = nullptr);

}  // namespace sticky
