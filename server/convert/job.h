// From a JobSpec to a plan.
#pragma once

#include <memory>

#include "core/chain/plan.h"
#include "sticky/v1/job.pb.h"

namespace sticky {

inline constexpr double kDefaultMcse = 0.005;

absl::Status CheckStopRule(const v1::StopRule& stop);

// Checks `spec`, and fills in every default.
absl::StatusOr<Plan> PlanJob(std::shared_ptr<const Target> target, v1::JobSpec& spec);

// But for the time.
v1::Work ToMessage(const Work& work, const MoveCounts& moves);

}  // namespace sticky
