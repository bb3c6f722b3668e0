#include "server/jobs/scheduler.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <utility>

#include "server/jobs/stopwatch.h"

namespace sticky {
namespace {

constexpr int kPreparationThreads = 2;

}  // namespace

// TBB keeps one of its threads back for the caller, who never joins these arenas. Hence the extra
// one in the limit, and no reserved slots.
struct Scheduler::Arenas {
  explicit Arenas(int threads)
      : limit(tbb::global_control::max_allowed_parallelism, threads + kPreparationThreads + 2),
        chains(threads, 0) {}

  tbb::global_control limit;
  tbb::task_arena chains;
  tbb::task_arena preparation{kPreparationThreads, 0};
  tbb::task_arena bookkeeping{1, 0};
};

Scheduler::Scheduler(int threads)
    : threads_(threads > 0 ? threads : tbb::info::default_concurrency()),
      arenas_(std::make_unique<Arenas>(threads_)) {}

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
  arenas_->chains.enqueue([this] { RunNext(); });
}

void Scheduler::Hurry(const std::shared_ptr<Share>& share) {
  const absl::MutexLock lock(&mutex_);
  Charge(share, floor_ - 1 - share->seconds_);
}

void Scheduler::RunAside(Lane lane, Task task) {
  {
    const absl::MutexLock lock(&mutex_);
    ++unfinished_;
  }
  tbb::task_arena& arena = lane == Lane::kPreparation ? arenas_->preparation : arenas_->bookkeeping;
  arena.enqueue([this, owned = std::make_shared<Task>(std::move(task))] {
    std::exchange(*owned, nullptr)();
    const absl::MutexLock lock(&mutex_);
    --unfinished_;
  });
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
