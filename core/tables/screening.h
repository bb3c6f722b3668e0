// Which columns and rows of a table a model uses. docs/untidy-tables.md has the rules.
#pragma once

#include "core/tables/frame.h"

namespace sticky {

// Takes from the frame's predictors what is none, and sets its rows. One error has every problem.
absl::Status Screen(const TableRequest& request, const FrameOptions& options, ModelFrame& frame);

}  // namespace sticky
