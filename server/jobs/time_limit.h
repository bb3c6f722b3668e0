#pragma once

#include <memory>

#include "core/chain/plan.h"
#include "sticky/v1/job.pb.h"

namespace sticky {

// As PlanJob, but jumps that were not asked for are left out if the time limit has room for only a
// few of them. `spec` records that, so the job is planned alike ever after.
absl::StatusOr<Plan> PlanWithinTimeLimit(const std::shared_ptr<const Target>& target,
                                         v1::JobSpec& spec);

}  // namespace sticky
