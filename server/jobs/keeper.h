#pragma once

#include <deque>
#include <memory>

#include "server/jobs/run.h"
#include "server/jobs/snapshot.h"
#include "server/runtime/resources.h"

namespace sticky {

// The plan that a stored job ran on.
absl::StatusOr<Plan> PlanAgain(std::shared_ptr<const Target> target, const JobRecord& record);

// Sets `run` to the checkpoint in a job's folder, and changes nothing there.
absl::Status LoadChains(const Folder& folder, Run& run);

// Keeps one job in the data folder. Without a folder, saving does nothing.
//
// The row says what the job should be doing, and the checkpoint is any earlier state of its chains.
// Skeletons are synced before the checkpoint that counts on them, and the row is written last.
// Since chains are deterministic, a crash at any point only repeats some work.
class Keeper {
 public:
  Keeper(Resources& resources, const JobRecord& record);

  bool durable() const { return folder_ != nullptr; }
  SkeletonLog& skeleton(int chain) { return skeletons_[chain]; }
  const SkeletonLog& skeleton(int chain) const { return skeletons_[chain]; }

  absl::Status Create(const JobRecord& record);
  absl::Status SaveRow(JobRecord& record);
  absl::Time LastSaved() const { return folder_->LastTouched(); }
  absl::Status SaveCancelRequest(const std::string& id);
  absl::Status Delete(const std::string& id);
  void RemoveFiles();
  // Frees the events past the last checkpoint, which a full disk may need.
  void DropUnsaved();

  // Whether enough work has been done for a checkpoint to be a small share of it.
  bool CheckpointIsDue(const Run& run) const;
  absl::Status SaveCheckpoint(Run& run, double elapsed);
  // Sets `run` and the skeletons to the last checkpoint, and returns its elapsed time. With no
  // checkpoint the job starts again, and comes to the same answer.
  absl::StatusOr<double> LoadCheckpoint(Run& run);
  absl::Status VerifyCheckpoint() const;

  absl::Status SaveResults(const v1::Job& job, const Summary& summary, std::vector<Draws>& draws);
  bool HasResults() const;
  // Also sets the description to what it was when the results were saved.
  absl::Status LoadResults(Snapshot& snapshot) const;

 private:
  std::vector<SkeletonMark> Marks() const;

  Resources& resources_;
  const std::unique_ptr<Folder> folder_;
  std::deque<SkeletonLog> skeletons_;
  std::vector<SkeletonMark> saved_marks_;  // Of the last checkpoint, once known.
  Stopwatch since_checkpoint_;
  double cpu_at_checkpoint_ = 0;
  double checkpoint_cost_ = 0;  // In seconds.
};

}  // namespace sticky
