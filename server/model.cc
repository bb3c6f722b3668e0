#include "server/model.h"

#include <string>
#include <utility>

#include "google/protobuf/util/time_util.h"
#include "server/jobs/guarded.h"
#include "server/log.h"

namespace sticky {
namespace {

constexpr const char* kFile = "model";
constexpr double kOverheadBytes = 4096;

// Another build or CPU would calibrate otherwise, and saved chains depend on these very numbers.
void TransferFile(Archive& archive, std::string& spec, State& typical, std::vector<double>& width) {
  archive(spec, typical, width);
}

absl::Status Reload(Model& model) {
  std::string bytes;
  State typical;
  std::vector<double> width;
  STICKY_RETURN_IF_ERROR(
      model.folder->Load(kFile, [&](Archive& a) { TransferFile(a, bytes, typical, width); }));
  v1::ModelSpec spec;
  if (!spec.ParseFromString(std::exchange(bytes, {})))
    return model.folder->Damaged(kFile, "no ModelSpec");
  STICKY_ASSIGN_OR_RETURN(prepared, PrepareModel(spec, [&](const Footprint& footprint) {
                            model.memory.Force(kOverheadBytes + footprint.kept_bytes);
                            return absl::OkStatus();
                          }));
  if (prepared.target->width.size() != width.size())
    return model.folder->Damaged(kFile, "wrong dimension");
  prepared.target->typical = std::move(typical);
  prepared.target->width = std::move(width);
  model.target = prepared.target;
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::shared_ptr<Model>> Model::Create(const std::string& id, v1::ModelSpec spec,
                                                     Resources& resources) {
  const Limits& limits = resources.limits;
  const auto spec_bytes = static_cast<double>(spec.ByteSizeLong());
  STICKY_RETURN_IF_ERROR(
      CheckLimit("the model's size in bytes", spec_bytes, "--max-upload", limits.upload_bytes));
  STICKY_RETURN_IF_ERROR(JoinContinuedColumns(spec));
  auto model = std::make_shared<Model>(resources);
  // For the copy that is converted, or stored.
  Hold passing(resources.memory);
  STICKY_RETURN_IF_ERROR(passing.Set(spec_bytes));
  STICKY_ASSIGN_OR_RETURN(
      prepared, PrepareModel(spec, [&](const Footprint& footprint) {
        STICKY_RETURN_IF_ERROR(CheckLimit("the model's dimension", footprint.dimension,
                                          "--max-dimension", limits.dimension));
        STICKY_RETURN_IF_ERROR(model->memory.Set(kOverheadBytes + footprint.kept_bytes));
        return passing.Set(std::max(spec_bytes, footprint.passing_bytes));
      }));
  model->target = prepared.target;
  model->description = std::move(prepared.description);
  model->description.set_id(id);
  *model->description.mutable_create_time() = google::protobuf::util::TimeUtil::GetCurrentTime();
  if (!resources.store) return model;

  std::string bytes = spec.SerializeAsString();
  model->folder = resources.store->FolderOf(id);
  STICKY_RETURN_IF_ERROR(model->folder->Create());
  absl::Status saved = model->folder->Save(kFile, [&](Archive& archive) {
    TransferFile(archive, bytes, prepared.target->typical, prepared.target->width);
  });
  if (saved.ok()) return model;
  model->folder->Remove();
  return saved;
}

std::shared_ptr<Model> Model::Load(v1::Model description, Resources& resources) {
  auto model = std::make_shared<Model>(resources);
  model->description = std::move(description);
  model->folder = resources.store->FolderOf(model->description.id());
  model->fault = Guarded([&] { return Reload(*model); });
  if (!model->fault.ok()) {
    Log(Level::kError, "model_unusable",
        {{"model", model->description.id()}, {"error", std::string(model->fault.message())}});
  }
  return model;
}

}  // namespace sticky
