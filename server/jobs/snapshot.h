#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/estimators/summary.h"
#include "sticky/v1/job.pb.h"

namespace sticky {

inline bool HasStopped(const v1::Job& job) {
  return job.state() != v1::Job::QUEUED && job.state() != v1::Job::RUNNING;
}

inline bool HasResults(const v1::Job& job) {
  return HasStopped(job) && job.state() != v1::Job::FAILED && job.progress().has_max_mcse();
}

// What readers see of a job at one moment. Immutable, so they hold it at no cost to the chains.
struct Snapshot {
  uint64_t version = 0;
  v1::Job job;
  std::shared_ptr<const Summary> summary;  // Null until there are estimates.
  std::vector<Draws> draws;                // For each chain, once it has results.
  double step_length = 0;
};

}  // namespace sticky
