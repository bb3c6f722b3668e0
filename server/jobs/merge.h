#pragma once

#include <memory>
#include <span>
#include <string>

#include "server/jobs/snapshot.h"
#include "server/models/model.h"

namespace sticky {

// The result of several shards together, as of one job that has stopped.
struct Merged {
  std::shared_ptr<const Model> model;
  JobRecord record;
  std::shared_ptr<const Summary> summary;
  std::vector<Draws> draws;
};

// Each is a data folder with one job, which ran some of the chains.
absl::StatusOr<Merged> MergeShards(std::span<const std::string> folders, Resources& resources);

}  // namespace sticky
