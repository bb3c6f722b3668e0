#pragma once

#include <span>

#include "server/jobs/run.h"

namespace sticky {

// The NOT_CONVERGED warning of a job that has stopped and been described: what fell short, and what
// would help. `diagnosis` holds the run's other warnings, some of which name a cause.
v1::Warning AdviseOnConvergence(Run& run, std::span<const Warning> diagnosis, const v1::Job& job);

}  // namespace sticky
