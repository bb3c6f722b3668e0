// From a ModelSpec to a target.
#pragma once

#include <memory>

#include "core/target/target.h"
#include "sticky/v1/model.pb.h"

namespace sticky {

struct PreparedModel {
  v1::Model description;
  std::shared_ptr<Target> target;
};

v1::Warning ToMessage(const Warning& warning);

// Adds one piece of an upload.
absl::Status MergePiece(v1::ModelSpec piece, v1::ModelSpec& spec);

// The description lacks its id and time. A model that is read back from a store gives the
// description that it was `stored` with.
absl::StatusOr<PreparedModel> PrepareModel(v1::ModelSpec spec, const Supervisor& supervisor = {},
                                           const v1::Model* stored = nullptr);

}  // namespace sticky
