#include "server/models/model.h"

#include <string>
#include <utility>

#include "google/protobuf/util/time_util.h"
#include "server/base/guarded.h"
#include "server/base/log.h"
#include "server/store/checksum.h"
#include "server/store/message_transfer.h"

namespace sticky {
namespace {

constexpr const char* kSpec = "spec";
constexpr const char* kCalibration = "calibration";
constexpr double kOverheadBytes = 4096;

absl::Status Reload(Model& model) {
  v1::ModelSpec spec;
  bool parsed = false;
  STICKY_RETURN_IF_ERROR(model.folder->Load(
      kSpec, [&](Archive& archive) { parsed = TransferMessage(archive, spec); }));
  if (!parsed) return model.folder->Damaged(kSpec, "no ModelSpec");
  STICKY_ASSIGN_OR_RETURN(prepared, PrepareModel(
                                        std::move(spec),
                                        [&](const Footprint& footprint) {
                                          model.memory.Force(kOverheadBytes + footprint.kept_bytes);
                                          return absl::OkStatus();
                                        },
                                        &model.description));
  Target& target = *prepared.target;
  STICKY_ASSIGN_OR_RETURN(calibration, Model::LoadCalibration(*model.folder));
  // A model from before there was a search for modes takes those that were just found.
  if (calibration.modes.empty()) calibration.modes = std::move(target.calibration.modes);
  target.calibration = std::move(calibration);
  if (std::ssize(target.calibration.width) != target.dimension())
    return model.folder->Damaged(kCalibration, "wrong dimension");
  model.target = prepared.target;
  return absl::OkStatus();
}

std::string Fingerprint(v1::ModelSpec& spec) {
  std::string name = std::exchange(*spec.mutable_display_name(), {});
  Checksum checksum;
  TransferMessage(checksum, spec);
  spec.set_display_name(std::move(name));
  return absl::StrCat(absl::Hex(checksum.Value(), absl::kZeroPad16));
}

// The spec is stored first, since preparing it uses up its numbers.
absl::Status Prepare(v1::ModelSpec spec, double spec_bytes, Resources& resources, Model& model) {
  std::string fingerprint;
  if (model.folder) {
    fingerprint = Fingerprint(spec);
    STICKY_RETURN_IF_ERROR(model.folder->Create());
    STICKY_RETURN_IF_ERROR(
        model.folder->Save(kSpec, [&](Archive& archive) { TransferMessage(archive, spec); }));
  }
  // A regression's table is only viewed. Other models convert a copy.
  const double copy_bytes = spec.has_regression() ? 0 : spec_bytes;
  Hold passing(resources.memory);
  STICKY_RETURN_IF_ERROR(passing.Set(copy_bytes));
  STICKY_ASSIGN_OR_RETURN(
      prepared, PrepareModel(std::move(spec), [&](const Footprint& footprint) {
        STICKY_RETURN_IF_ERROR(CheckLimit("the model's dimension", footprint.dimension,
                                          "--max-dimension", resources.limits.dimension));
        STICKY_RETURN_IF_ERROR(model.memory.Set(kOverheadBytes + footprint.kept_bytes));
        return passing.Set(std::max(copy_bytes, footprint.passing_bytes));
      }));
  model.target = prepared.target;
  model.description = std::move(prepared.description);
  model.description.set_fingerprint(fingerprint);
  if (!model.folder) return absl::OkStatus();
  return model.folder->Save(kCalibration,
                            [&](Archive& archive) { archive(prepared.target->calibration); });
}

}  // namespace

absl::StatusOr<std::shared_ptr<Model>> Model::Create(const std::string& id, v1::ModelSpec spec,
                                                     Resources& resources) {
  const auto spec_bytes = static_cast<double>(spec.ByteSizeLong());
  STICKY_RETURN_IF_ERROR(CheckLimit("the model's size in bytes", spec_bytes, "--max-upload",
                                    resources.limits.upload_bytes));
  auto model = std::make_shared<Model>(resources);
  if (resources.store) model->folder = resources.store->FolderOf(id);
  absl::Status prepared =
      Guarded([&] { return Prepare(std::move(spec), spec_bytes, resources, *model); });
  if (!prepared.ok()) {
    if (model->folder) model->folder->Remove();
    return prepared;
  }
  model->description.set_id(id);
  *model->description.mutable_create_time() = google::protobuf::util::TimeUtil::GetCurrentTime();
  return model;
}

absl::StatusOr<Calibration> Model::LoadCalibration(const Folder& folder) {
  Calibration calibration;
  STICKY_RETURN_IF_ERROR(
      folder.Load(kCalibration, [&](Archive& archive) { archive(calibration); }));
  return calibration;
}

std::shared_ptr<Model> Model::Load(v1::Model description, std::unique_ptr<Folder> folder,
                                   Resources& resources) {
  auto model = std::make_shared<Model>(resources);
  model->description = std::move(description);
  model->folder = std::move(folder);
  model->fault = Guarded([&] { return Reload(*model); });
  if (!model->fault.ok()) {
    Log(Level::kError, "model_unusable",
        {{"model", model->description.id()}, {"error", std::string(model->fault.message())}});
  }
  return model;
}

}  // namespace sticky
