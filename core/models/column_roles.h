// Tells identifiers and dates from predictors.
#pragma once

#include <cstddef>

#include "absl/container/btree_set.h"
#include "core/models/table.h"

namespace sticky {

// In a smaller table, a real factor may well have a different level in each row.
inline constexpr size_t kFewestRowsOfIdentifier = 10;

// Each gives "an identifier", "a date" or null, from the column's name and cells.
const char* NumericRole(const Column& column);
const char* TextRole(const Column& column, const absl::btree_set<absl::string_view>& levels,
                     size_t rows);

}  // namespace sticky
