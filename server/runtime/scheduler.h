#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>

#include "absl/synchronization/mutex.h"
#include "server/runtime/work_queue.h"

namespace sticky {

// Runs short tasks on a oneTBB arena, and shares its time evenly among jobs: a free worker always
// takes a task of the job that has had the least. Thread-safe. Tasks must not throw.
class Scheduler {
 public:
  using Task = std::function<void()>;

  // One job's queue and account.
  class Share {
    friend class Scheduler;
    std::deque<Task> tasks_;
    double seconds_ = 0;
  };

  explicit Scheduler(int threads);
  ~Scheduler();

  int threads() const { return threads_; }

  void Submit(const std::shared_ptr<Share>& share, Task task);
  // Puts a share that is waiting at the front.
  void Hurry(const std::shared_ptr<Share>& share);
  // Runs a task that waits for the disk, on other threads, so that no worker stands idle for it.
  void SubmitBlocking(Task task);
  void WaitUntilIdle();
  // Tasks that are running or waiting.
  int64_t unfinished();

 private:
  struct Arena;

  void RunNext();
  void Charge(const std::shared_ptr<Share>& share, double seconds)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const int threads_;
  absl::Mutex mutex_;
  // The shares that have tasks, by their accounts.
  std::multimap<double, std::shared_ptr<Share>> waiting_ ABSL_GUARDED_BY(mutex_);
  // Where a newcomer's account starts, so that it neither starves the others nor waits for them.
  double floor_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t unfinished_ ABSL_GUARDED_BY(mutex_) = 0;
  std::unique_ptr<Arena> arena_;
  WorkQueue disk_{4};
};

}  // namespace sticky
