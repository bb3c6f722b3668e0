// What the rows observed, as each family needs it.
#pragma once

#include <string>
#include <vector>

#include "core/models/coding.h"
#include "core/models/regression/options.h"
#include "core/potentials/glm/grouped.h"

namespace sticky {

struct Observed {
  Responses responses;
  std::vector<std::string> categories = {};  // Of an ordinal response, lowest first.
  Groups groups = {};
  std::vector<std::string> group_names = {};
};

// Takes them from the coding, and notes there any event. A response with additive noise has its
// offset taken off.
absl::StatusOr<Observed> TakeObserved(const Table& table, const RegressionOptions& options,
                                      Coding& coding, Report& report);

}  // namespace sticky
