#pragma once

#include <memory>

#include "server/convert/model.h"
#include "server/runtime/resources.h"

namespace sticky {

// A model as the server holds it. Immutable once it is shared.
struct Model {
  // Checks and prepares a new model within the limits, and writes its folder, but not its row.
  static absl::StatusOr<std::shared_ptr<Model>> Create(const std::string& id, v1::ModelSpec spec,
                                                       Resources& resources);
  // Prepares a stored model again. If that fails, the model has a `fault` and no target.
  static std::shared_ptr<Model> Load(v1::Model description, std::unique_ptr<Folder> folder,
                                     Resources& resources);

  // Another build or CPU would calibrate otherwise, and saved chains depend on these very numbers.
  static absl::StatusOr<Calibration> LoadCalibration(const Folder& folder);

  explicit Model(Resources& resources) : memory(resources.memory) {}

  v1::Model description;
  std::shared_ptr<const Target> target;
  absl::Status fault;
  Hold memory;
  std::unique_ptr<Folder> folder;  // Null without a data folder.
};

}  // namespace sticky
