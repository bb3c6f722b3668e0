// Which columns and rows of a table a model uses. docs/untidy-tables.md has the rules.
#pragma once

#include <vector>

#include "core/models/coding.h"

namespace sticky {

// Takes what is no predictor from `columns`, and sets the rows and warnings of `coding`. `outcomes`
// are the response and the columns that go with it, and may be null. One error has every problem.
absl::Status Screen(const Table& table, const CodingOptions& options,
                    const std::vector<const Column*>& outcomes, std::vector<const Column*>& columns,
                    Coding& coding);

}  // namespace sticky
