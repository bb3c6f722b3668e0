#pragma once

#include "server/registry/registry.h"

namespace sticky {

// A model on its way in. It counts as an open stream, and its pieces count against the limits as
// they arrive.
class Upload {
 public:
  Upload(Resources& resources, absl::StatusOr<Caller> caller)
      : caller_(std::move(caller)),
        limits_(resources.limits),
        place_(resources.streams),
        memory_(resources.memory) {}

  absl::Status Add(v1::ModelSpec piece) {
    STICKY_RETURN_IF_ERROR(caller_.ok() ? caller_->MayCreate() : caller_.status());
    STICKY_RETURN_IF_ERROR(place_.Set(1));
    bytes_ += static_cast<double>(piece.ByteSizeLong());
    STICKY_RETURN_IF_ERROR(
        CheckLimit("the upload's size in bytes", bytes_, "--max-upload", limits_.upload_bytes));
    STICKY_RETURN_IF_ERROR(memory_.Add(static_cast<double>(piece.SpaceUsedLong())));
    return MergePiece(std::move(piece), spec_);
  }

  // Only after Add has succeeded.
  absl::StatusOr<v1::Model> Create(Registry& registry, const Model::Wanted& wanted) {
    absl::StatusOr<v1::Model> model =
        registry.CreateModel(std::move(spec_), memory_, *caller_, wanted);
    memory_.Force(0);
    place_.Force(0);
    return model;
  }

 private:
  absl::StatusOr<Caller> caller_;
  const Limits& limits_;
  Hold place_;
  Hold memory_;
  double bytes_ = 0;
  v1::ModelSpec spec_;
};

}  // namespace sticky
