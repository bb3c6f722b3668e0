// A regression whose loss the user wrote.
#pragma once

#include "core/models/coding.h"
#include "core/models/regression/options.h"
#include "core/potentials/glm/likelihood.h"

namespace sticky {

// Sets the options' `loss_names` and `loss_columns`.
absl::Status FindLossColumns(const Table& table, RegressionOptions& options);

// Gives the responses their loss and its columns. Fails unless the loss is defined for any
// predictor.
absl::Status ReadLoss(const Table& table, const RegressionOptions& options, const Coding& coding,
                      Responses& responses);

}  // namespace sticky
