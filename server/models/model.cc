#include "server/models/model.h"

#include <malloc.h>

#include <algorithm>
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

constexpr int kWideModel = 50'000;

// A target with its share of the server's memory.
struct Charged {
  explicit Charged(Quota& quota) : memory(quota) {}

  Hold memory;
  std::shared_ptr<Target> target;
};

// Charges what preparing a spec takes, as its footprint becomes known.
class Charges {
 public:
  // `passing` holds the spec, and then also whatever else is needed only for now.
  Charges(const v1::ModelSpec& spec, Hold& passing, Quota& quota, bool within_limits)
      : spec_bytes_(passing.amount()),
        // A regression's table is only viewed. Other models convert a copy.
        copy_bytes_(spec.has_regression() ? 0 : spec_bytes_),
        within_limits_(within_limits),
        passing_(passing),
        kept_(std::make_shared<Charged>(quota)) {}

  absl::Status Admit(const Footprint& footprint) {
    STICKY_RETURN_IF_ERROR(Set(passing_, std::max(spec_bytes_ - footprint.freed_bytes, 0.0) +
                                             std::max(copy_bytes_, footprint.passing_bytes)));
    return Set(kept_->memory, kOverheadBytes + footprint.kept_bytes);
  }

  std::shared_ptr<const Target> Keep(std::shared_ptr<Target> target) {
    kept_->target = std::move(target);
    return {kept_, kept_->target.get()};
  }

 private:
  absl::Status Set(Hold& hold, double bytes) const {
    if (within_limits_) return hold.Set(bytes);
    hold.Force(bytes);
    return absl::OkStatus();
  }

  const double spec_bytes_;
  const double copy_bytes_;
  const bool within_limits_;
  Hold& passing_;
  const std::shared_ptr<Charged> kept_;
};

}  // namespace

absl::StatusOr<std::shared_ptr<Model>> Model::Create(const v1::Model& known, v1::ModelSpec spec,
                                                     Hold& upload, const Wanted& wanted,
                                                     Resources& resources) {
  auto model = std::make_shared<Model>(
      known, resources.store ? resources.store->FolderOf(known.id()) : nullptr, resources);
  absl::Status prepared = Guarded([&] { return model->Prepare(std::move(spec), upload, wanted); });
  if (prepared.ok()) return model;
  if (model->folder_) model->folder_->Remove();
  return prepared;
}

// The spec is stored first, since preparing it uses up its numbers.
absl::Status Model::Prepare(v1::ModelSpec spec, Hold& upload, const Wanted& wanted) {
  if (folder_) {
    STICKY_RETURN_IF_ERROR(folder_->Create());
    STICKY_RETURN_IF_ERROR(
        folder_->Save(kSpec, [&](Archive& archive) { TransferMessage(archive, spec); }));
  }
  Charges charges(spec, upload, resources_.memory, /*within_limits=*/true);
  const auto admit = [&](const Footprint& footprint) {
    STICKY_RETURN_IF_ERROR(wanted());
    STICKY_RETURN_IF_ERROR(CheckLimit("the model's dimension", footprint.dimension,
                                      "--max-dimension", resources_.limits.dimension));
    return charges.Admit(footprint);
  };
  STICKY_RETURN_IF_ERROR(admit({}));
  STICKY_ASSIGN_OR_RETURN(prepared, PrepareModel(std::move(spec), {admit, wanted}));
  // A wide table was many small blocks, which the allocator would keep from the chains' threads.
  if (prepared.target->dimension() > kWideModel) malloc_trim(0);
  if (folder_) {
    STICKY_RETURN_IF_ERROR(folder_->Save(
        kCalibration, [&](Archive& archive) { archive(prepared.target->calibration); }));
  }
  description_.MergeFrom(prepared.description);
  *description_.mutable_create_time() = google::protobuf::util::TimeUtil::GetCurrentTime();
  const absl::MutexLock lock(&mutex_);
  target_ = charges.Keep(prepared.target);
  return wanted();
}

absl::StatusOr<std::shared_ptr<const Target>> Model::Reload(bool within_limits) const {
  Hold passing(resources_.memory);
  if (within_limits) STICKY_RETURN_IF_ERROR(passing.Set(folder_->SizeOf(kSpec)));
  passing.Force(folder_->SizeOf(kSpec));
  v1::ModelSpec spec;
  bool parsed = false;
  STICKY_RETURN_IF_ERROR(
      folder_->Load(kSpec, [&](Archive& archive) { parsed = TransferMessage(archive, spec); }));
  if (!parsed) return folder_->Damaged(kSpec, "no ModelSpec");
  Charges charges(spec, passing, resources_.memory, within_limits);
  const auto admit = [&](const Footprint& footprint) { return charges.Admit(footprint); };
  STICKY_ASSIGN_OR_RETURN(prepared, PrepareModel(std::move(spec), {admit}, &description_));
  Target& target = *prepared.target;
  STICKY_ASSIGN_OR_RETURN(calibration, LoadCalibration(*folder_));
  target.calibration.Restore(std::move(calibration));
  if (std::ssize(target.calibration.width) != target.dimension())
    return folder_->Damaged(kCalibration, "wrong dimension");
  return charges.Keep(prepared.target);
}

absl::StatusOr<std::shared_ptr<const Target>> Model::Prepared(bool within_limits) const {
  const absl::MutexLock reloading(&reloading_);
  if (std::shared_ptr<const Target> target = IfPrepared()) return target;
  absl::StatusOr<std::shared_ptr<const Target>> target =
      Guarded([&] { return Reload(within_limits); });
  if (!target.ok()) {
    Log(Level::kError, "model_unusable",
        {{"model", description_.id()}, {"error", std::string(target.status().message())}});
    return target;
  }
  Log(Level::kInfo, "model_loaded", {{"model", description_.id()}});
  const absl::MutexLock lock(&mutex_);
  return target_ = *std::move(target);
}

std::shared_ptr<const Target> Model::IfPrepared() const {
  const absl::MutexLock lock(&mutex_);
  return target_;
}

bool Model::Unload() const {
  std::shared_ptr<const Target> last;  // Freed after the lock.
  const absl::MutexLock lock(&mutex_);
  if (folder_ && target_.use_count() == 1) last.swap(target_);
  return last != nullptr;
}

// Shards of released versions hashed the whole serialised string, so that stays where it exists.
std::string Model::Fingerprint(v1::ModelSpec& spec) {
  std::string name = std::exchange(*spec.mutable_display_name(), {});
  Checksum checksum;
  TransferMessage(checksum, spec, INT32_MAX);
  spec.set_display_name(std::move(name));
  return absl::StrCat(absl::Hex(checksum.Value(), absl::kZeroPad16));
}

absl::StatusOr<Calibration> Model::LoadCalibration(const Folder& folder) {
  Calibration calibration;
  STICKY_RETURN_IF_ERROR(
      folder.Load(kCalibration, [&](Archive& archive) { archive(calibration); }));
  return calibration;
}

}  // namespace sticky
