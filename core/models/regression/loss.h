// A regression whose loss the user wrote.
#pragma once

#include "core/potentials/glm/likelihood.h"
#include "core/tables/frame.h"

namespace sticky {

// Gives the responses their loss and its columns. Fails unless the loss is defined for any
// predictor.
absl::Status ReadLoss(const std::string& loss, const ModelFrame& frame, Responses& responses);

}  // namespace sticky
