#pragma once

#include <span>

#include "core/estimators/summary.h"
#include "sticky/v1/job.pb.h"

namespace sticky {

// Adds the warnings of a job that has stopped with estimates.
void AddWarnings(const Target& target, const Summary& summary, std::span<const Draws> draws,
                 v1::Job& job);

}  // namespace sticky
