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

// The description lacks its id and time.
absl::StatusOr<PreparedModel> PrepareModel(v1::ModelSpec spec, const Admit& admit = AdmitAll);

}  // namespace sticky
