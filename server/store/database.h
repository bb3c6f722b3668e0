#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "server/store/lease.h"
#include "server/store/skeleton_log.h"
#include "sticky/v1/job.pb.h"

struct sqlite3;
struct sqlite3_stmt;

namespace sticky {

struct ModelRecord {
  int64_t number = 0;  // Its place in lists.
  v1::Model model;
};

// All of a job but its bulk data.
struct JobRecord {
  int64_t number = 0;
  v1::Job job;
  v1::SubmitJobRequest request;
  // The job's time grid. Another build might plan another, and its chains depend on this one.
  double step_length = 0;
  int64_t warmup_steps = 0;
  bool cancel_requested = false;
  std::vector<SkeletonMark> skeletons;
};

// The rows of a data folder. A change is durable once its call returns. Thread-safe.
class Database {
 public:
  // How Open fails while another process has the file.
  static constexpr const char* kInUse = "another server is using it";

  // Locks out other processes until it is destroyed.
  static absl::StatusOr<std::unique_ptr<Database>> Open(const std::filesystem::path& path);
  ~Database();

  absl::StatusOr<std::vector<ModelRecord>> ReadModels();
  absl::StatusOr<std::vector<JobRecord>> ReadJobs();

  // Marks the folder as of this version's format, which older servers refuse. Every change to a row
  // does so first, and so must whoever replaces a file.
  absl::Status RaiseFormat();

  absl::Status Insert(const ModelRecord& record);
  absl::Status Insert(const JobRecord& record);
  // These two do nothing to a job that was deleted.
  absl::Status Update(const JobRecord& record);
  absl::Status RequestCancel(const std::string& job_id);
  absl::Status DeleteModel(const std::string& id);
  absl::Status DeleteJob(const std::string& id);

 private:
  using Value = std::variant<int64_t, double, std::string>;
  using RowReader = std::function<bool(sqlite3_stmt*)>;

  Database() = default;
  absl::Status Initialize();
  // `read` returns false for a row that it cannot parse.
  absl::Status Execute(const std::string& sql, std::initializer_list<Value> values = {},
                       const RowReader& read = nullptr);
  absl::Status Change(const std::string& sql, std::initializer_list<Value> values);

  std::atomic<bool> older_format_ = false;
  std::unique_ptr<Lease> lease_;  // Only where there are no locks.
  absl::Mutex mutex_;
  sqlite3* connection_ = nullptr;
};

}  // namespace sticky
