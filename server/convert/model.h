// From a ModelSpec to a target.
#pragma once

#include <memory>

#include "core/models/target.h"
#include "sticky/v1/model.pb.h"

namespace sticky {

// A model as the server holds it.
struct PreparedModel {
  v1::Model description;
  std::shared_ptr<const Target> target;
};

// Joins the columns that an upload sent in parts.
absl::Status JoinContinuedColumns(v1::ModelSpec& spec);

// The description lacks its id and time.
absl::StatusOr<PreparedModel> PrepareModel(const v1::ModelSpec& spec);

}  // namespace sticky
