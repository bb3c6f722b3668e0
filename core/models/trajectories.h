#pragma once

#include <string>
#include <vector>

#include "core/tables/table.h"

namespace sticky {

// The paths of several agents at the same increasing times. Points into the table.
struct Trajectories {
  double At(int agent, size_t time, size_t axis) const {
    return axes[axis]->numbers[rows[agent][time]];
  }

  std::vector<std::string> agents;
  std::vector<double> times;
  std::vector<const Column*> axes;
  std::vector<std::vector<size_t>> rows;  // Of the table, by agent and time.
};

absl::StatusOr<Trajectories> ReadTrajectories(const Table& table);

}  // namespace sticky
