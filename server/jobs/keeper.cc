#include "server/jobs/keeper.h"

#include <algorithm>
#include <utility>

#include "server/convert/job.h"

namespace sticky {
namespace {

constexpr const char* kCheckpoint = "checkpoint";
constexpr const char* kResult = "result";
// A job works this many times as long as a checkpoint takes, before it takes another.
constexpr double kWorkPerCheckpoint = 40;
// To guess the cost of the first.
constexpr double kBytesPerSecond = 1e9;

void TransferCheckpoint(Archive& archive, double& elapsed, std::vector<SkeletonMark>& marks,
                        Run& run) {
  archive.Require(archive.Tagged("elapsed", elapsed) && archive.Tagged("marks", marks));
  run.Transfer(archive);
}

void TransferResult(Archive& archive, std::string& job, Summary& summary,
                    std::vector<Draws>& draws) {
  archive.Require(archive.Tagged("job", job) && archive.Tagged("summary", summary) &&
                  archive.Tagged("draws", draws));
}

}  // namespace

absl::StatusOr<Plan> PlanAgain(std::shared_ptr<const Target> target, const JobRecord& record) {
  v1::JobSpec spec = record.job.spec();
  STICKY_ASSIGN_OR_RETURN(plan, PlanJob(std::move(target), spec));
  plan.step_length = record.step_length;
  plan.warmup_steps = record.warmup_steps;
  return std::move(plan);
}

absl::Status LoadChains(const Folder& folder, Run& run) {
  double elapsed = 0;
  std::vector<SkeletonMark> marks;
  return folder.Load(kCheckpoint, [&](Archive& a) { TransferCheckpoint(a, elapsed, marks, run); });
}

Keeper::Keeper(Resources& resources, const JobRecord& record)
    : resources_(resources),
      folder_(resources.store ? resources.store->FolderOf(record.job.id()) : nullptr) {
  for (const SkeletonMark& mark : record.skeletons) {
    skeletons_.emplace_back(folder_.get(), static_cast<int>(skeletons_.size()), mark);
  }
}

std::vector<SkeletonMark> Keeper::Marks() const {
  std::vector<SkeletonMark> marks;
  marks.reserve(skeletons_.size());
  for (const SkeletonLog& log : skeletons_) marks.push_back(log.mark());
  return marks;
}

absl::Status Keeper::Create(const JobRecord& record) {
  if (!durable()) return absl::OkStatus();
  STICKY_RETURN_IF_ERROR(folder_->Create());
  absl::Status inserted = resources_.store->database().Insert(record);
  if (!inserted.ok()) folder_->Remove();
  return inserted;
}

absl::Status Keeper::SaveRow(JobRecord& record) {
  if (!durable()) return absl::OkStatus();
  if (!saved_marks_.empty()) record.skeletons = saved_marks_;
  folder_->Touch();
  return resources_.store->database().Update(record);
}

absl::Status Keeper::SaveCancelRequest(const std::string& id) {
  return durable() ? resources_.store->database().RequestCancel(id) : absl::OkStatus();
}

absl::Status Keeper::Delete(const std::string& id) {
  if (!durable()) return absl::OkStatus();
  absl::Status deleted = resources_.store->database().DeleteJob(id);
  if (absl::IsResourceExhausted(deleted)) {
    // On a full disk, the files must go first to make room for the journal.
    RemoveFiles();
    deleted = resources_.store->database().DeleteJob(id);
  }
  if (deleted.ok()) RemoveFiles();
  return deleted;
}

void Keeper::RemoveFiles() {
  if (durable()) folder_->Remove();
}

bool Keeper::CheckpointIsDue(const Run& run) const {
  if (resources_.checkpoint_seconds == 0) return durable();
  // All of the job's chains stand still during a checkpoint.
  const double workers =
      std::min<double>(resources_.scheduler.threads(), static_cast<double>(skeletons_.size()));
  return durable() && since_checkpoint_.Seconds() >= resources_.checkpoint_seconds &&
         run.CpuSeconds() - cpu_at_checkpoint_ >= kWorkPerCheckpoint * workers * checkpoint_cost_;
}

absl::Status Keeper::SaveCheckpoint(Run& run, double elapsed) {
  if (!durable()) return absl::OkStatus();
  STICKY_RETURN_IF_ERROR(resources_.store->database().RaiseFormat());
  for (SkeletonLog& log : skeletons_) STICKY_RETURN_IF_ERROR(log.Sync());
  const Stopwatch cost;
  std::vector<SkeletonMark> marks = Marks();
  STICKY_RETURN_IF_ERROR(
      folder_->Save(kCheckpoint, [&](Archive& a) { TransferCheckpoint(a, elapsed, marks, run); }));
  saved_marks_ = std::move(marks);
  checkpoint_cost_ = cost.Seconds();
  cpu_at_checkpoint_ = run.CpuSeconds();
  since_checkpoint_ = {};
  return absl::OkStatus();
}

void Keeper::DropUnsaved() {
  for (size_t chain = 0; chain < saved_marks_.size(); ++chain) {
    skeletons_[chain].Rewind(saved_marks_[chain]).IgnoreError();
  }
}

absl::StatusOr<double> Keeper::LoadCheckpoint(Run& run) {
  double elapsed = 0;
  std::vector<SkeletonMark> marks(skeletons_.size());
  if (folder_->Has(kCheckpoint)) {
    STICKY_RETURN_IF_ERROR(folder_->Load(
        kCheckpoint, [&](Archive& a) { TransferCheckpoint(a, elapsed, marks, run); }));
  }
  for (size_t chain = 0; chain < skeletons_.size(); ++chain) {
    STICKY_RETURN_IF_ERROR(skeletons_[chain].Rewind(marks.at(chain)));
  }
  saved_marks_ = std::move(marks);
  checkpoint_cost_ = run.MostBytes() / kBytesPerSecond;
  cpu_at_checkpoint_ = run.CpuSeconds();
  since_checkpoint_ = {};
  return elapsed;
}

absl::Status Keeper::VerifyCheckpoint() const {
  return durable() && folder_->Has(kCheckpoint) ? folder_->Verify(kCheckpoint) : absl::OkStatus();
}

absl::Status Keeper::SaveResults(const v1::Job& job, const Summary& summary,
                                 std::vector<Draws>& draws) {
  if (!durable()) return absl::OkStatus();
  std::string description = job.SerializeAsString();
  // Saving leaves the summary as it is.
  return folder_->Save(kResult, [&](Archive& archive) {
    TransferResult(archive, description, const_cast<Summary&>(summary), draws);
  });
}

bool Keeper::HasResults() const { return durable() && folder_->Has(kResult); }

absl::Status Keeper::LoadResults(Snapshot& snapshot) const {
  struct Loaded : Summary {
    explicit Loaded(Quota& quota) : memory(quota) {}
    Hold memory;
  };
  const auto summary = std::make_shared<Loaded>(resources_.memory);
  STICKY_RETURN_IF_ERROR(summary->memory.Set(folder_->SizeOf(kResult)));
  snapshot.summary = summary;
  std::string description;
  STICKY_RETURN_IF_ERROR(folder_->Load(kResult, [&](Archive& archive) {
    TransferResult(archive, description, *summary, snapshot.draws);
  }));
  return snapshot.job.ParseFromString(description) ? absl::OkStatus()
                                                   : folder_->Damaged(kResult, "no Job");
}

}  // namespace sticky
