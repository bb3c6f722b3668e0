#pragma once

#include <span>

#include "server/jobs/run.h"

namespace sticky {

// Adds the warnings of a job that has stopped with estimates, and has been described.
void AddWarnings(Run& run, std::span<const Draws> draws, v1::Job& job);

}  // namespace sticky
