#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/tables/table.h"
#include "core/target/target.h"

namespace sticky {

// Ψ is `term`, plus `row_term` summed over the table's rows. Either may be empty.
struct DensityModel {
  struct Parameter {
    std::string name;
    double kappa = kNeverSticks;
    std::optional<double> start = {};
  };

  Table table = {};
  std::vector<Parameter> parameters = {};
  std::string row_term = {};
  std::string term = {};
};

absl::StatusOr<Target> MakeDensityTarget(const DensityModel& model,
                                         const Supervisor& supervisor = {});

}  // namespace sticky
