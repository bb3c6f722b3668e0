#include "server/runtime/scheduler.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <utility>

#include "server/base/stopwatch.h"

namespace sticky {

// TBB keeps one of its threads back for the caller, who never joins this arena. Hence the extra
// one in the limit, and no reserved slots.
struct Scheduler::Arena {
  explicit Arena(int threads)
      : limit(tbb::global_control::max_allowed_parallelism, threads + 1), chains(threads, 0) {}

  tbb::global_control limit;
  tbb::task_arena chains;
};

Scheduler::Scheduler(int threads) : threads_(threads), arena_(std::make_unique<Arena>(threads_)) {}

Scheduler::~Scheduler() { WaitUntilIdle(); }

void Scheduler::WaitUntilIdle() {
  const absl::MutexLock lock(&mutex_);
  mutex_.Await(absl::Condition(+[](int64_t* count) { return *count == 0; }, &unfinished_));
}

void Scheduler::Submit(const std::shared_ptr<Share>& share, Task task) {
  {
    const absl::MutexLock lock(&mutex_);
    ++unfinished_;
    if (share->tasks_.empty()) {
      share->seconds_ = std::max(share->seconds_, floor_);
      waiting_.emplace(share->seconds_, share);
    }
    share->tasks_.push_back(std::move(task));
  }
  arena_->chains.enqueue([this] { RunNext(); });
}

void Scheduler::Hurry(const std::shared_ptr<Share>& share) {
  const absl::MutexLock lock(&mutex_);
  Charge(share, floor_ - 1 - share->seconds_);
}

void Scheduler::SubmitBlocking(Task task) {
  {
    const absl::MutexLock lock(&mutex_);
    ++unfinished_;
  }
  disk_.Run([this, task = std::move(task)]() mutable {
    std::exchange(task, nullptr)();
    const absl::MutexLock lock(&mutex_);
    --unfinished_;
  });
}

int64_t Scheduler::unfinished() {
  const absl::MutexLock lock(&mutex_);
  return unfinished_;
}

void Scheduler::RunNext() {
  std::shared_ptr<Share> share;
  Task task;
  {
    const absl::MutexLock lock(&mutex_);
    share = waiting_.begin()->second;
    floor_ = std::max(floor_, share->seconds_);
    task = std::move(share->tasks_.front());
    share->tasks_.pop_front();
    if (share->tasks_.empty()) waiting_.erase(waiting_.begin());
  }
  const Stopwatch watch;
  std::exchange(task, nullptr)();
  const absl::MutexLock lock(&mutex_);
  Charge(share, watch.Seconds());
  --unfinished_;
}

void Scheduler::Charge(const std::shared_ptr<Share>& share, double seconds) {
  auto entry = waiting_.lower_bound(share->seconds_);
  share->seconds_ += seconds;
  if (share->tasks_.empty()) return;
  while (entry->second != share) ++entry;
  waiting_.erase(entry);
  waiting_.emplace(share->seconds_, share);
}

}  // namespace sticky
