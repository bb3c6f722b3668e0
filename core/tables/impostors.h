// Tells row names, identifiers, dates and the like from predictors.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/tables/table.h"

namespace sticky {

struct Impostor {
  const char* looks;    // Such as "a date".
  std::string example;  // One of its cells, or empty.
};

// Nothing for a predictor. A factor is judged by the rows for which `new_row` is not negative.
std::optional<Impostor> FindImpostor(const Column& column, std::span<const int> new_row);

// What a regression also leaves out: row names under the headings that R and pandas give them, and
// numbers that differ only by rounding. `leads` says that it is the first of several predictors.
std::optional<Impostor> FindArtefact(const Column& column, bool leads);

}  // namespace sticky
