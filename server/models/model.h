#pragma once

#include <memory>

#include "absl/synchronization/mutex.h"
#include "server/convert/model.h"
#include "server/runtime/resources.h"

namespace sticky {

// A model as the server holds it. Thread-safe.
//
// One that is stored is prepared only when its target is needed, and lets go of a target that
// nobody is using when the server runs short of memory.
class Model {
 public:
  // Fails once nobody waits for the model any longer.
  using Wanted = std::function<absl::Status()>;

  // Checks and prepares a new model within the limits, and writes its folder, but not its row.
  // `known` has the id, owner and fingerprint. `upload` holds the spec's memory.
  static absl::StatusOr<std::shared_ptr<Model>> Create(const v1::Model& known, v1::ModelSpec spec,
                                                       Hold& upload, const Wanted& wanted,
                                                       Resources& resources);
  // The same for equal data and priors. The spec is left as it was.
  static std::string Fingerprint(v1::ModelSpec& spec);
  // Another build or CPU would calibrate otherwise, and saved chains depend on these very numbers.
  static absl::StatusOr<Calibration> LoadCalibration(const Folder& folder);

  Model(v1::Model description, std::unique_ptr<Folder> folder, Resources& resources)
      : description_(std::move(description)), folder_(std::move(folder)), resources_(resources) {}

  const v1::Model& description() const { return description_; }
  Folder* folder() const { return folder_.get(); }  // Null without a data folder.

  // It may take as long as creating the model did. The memory stays charged while any copy lives.
  absl::StatusOr<std::shared_ptr<const Target>> Prepared(bool within_limits = true) const;
  // Null if that would have to wait.
  std::shared_ptr<const Target> IfPrepared() const;
  // Whether it let go of its target.
  bool Unload() const;

 private:
  absl::Status Prepare(v1::ModelSpec spec, Hold& upload, const Wanted& wanted);
  absl::StatusOr<std::shared_ptr<const Target>> Reload(bool within_limits) const;

  v1::Model description_;
  const std::unique_ptr<Folder> folder_;
  Resources& resources_;
  mutable absl::Mutex reloading_ ABSL_ACQUIRED_BEFORE(mutex_);
  mutable absl::Mutex mutex_;
  mutable std::shared_ptr<const Target> target_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sticky
