#include "server/jobs/time_limit.h"

#include <utility>

#include "server/convert/job.h"

namespace sticky {
namespace {

// Enough for four chains to reach their first error bars on one core. A limit that has no room for
// these would have cut the warm-up short, so no seed's answer changes that was fixed before.
constexpr double kFewestJumps = 32;
constexpr double kCostOfSecond = 1e9;

}  // namespace

absl::StatusOr<Plan> PlanWithinTimeLimit(const std::shared_ptr<const Target>& target,
                                         v1::JobSpec& spec) {
  v1::JobSpec brief = spec;
  STICKY_ASSIGN_OR_RETURN(plan, PlanJob(target, spec));
  // A clock would mean far less without the jumps.
  if (!plan.kernel.jumps || brief.jumps() == v1::JobSpec::ON || !spec.stop().has_seconds() ||
      spec.stop().has_clock() ||
      kFewestJumps * plan.step_cost <= kCostOfSecond * spec.stop().seconds()) {
    return std::move(plan);
  }
  brief.set_jumps(v1::JobSpec::OFF);
  absl::StatusOr<Plan> flow = PlanJob(target, brief);
  // The flow alone may not offer the estimator that was asked for, or be no cheaper.
  if (!flow.ok() || flow->step_cost >= plan.step_cost) return std::move(plan);
  spec = std::move(brief);
  return flow;
}

}  // namespace sticky
