#include "server/runtime/work_queue.h"

#include <utility>

namespace sticky {

WorkQueue::WorkQueue(int threads) {
  for (int i = 0; i < threads; ++i) threads_.emplace_back([this] { Work(); });
}

WorkQueue::~WorkQueue() {
  const std::lock_guard lock(mutex_);
  closing_ = true;
  changed_.notify_all();
}

void WorkQueue::Run(Task task) { Add(Clock::now(), std::move(task)); }

void WorkQueue::RunWithin(std::chrono::milliseconds period, Task task) {
  const Clock::time_point now = Clock::now();
  Add(now + period - now.time_since_epoch() % period, std::move(task));
}

void WorkQueue::Add(Clock::time_point due, Task task) {
  const std::lock_guard lock(mutex_);
  // A later task is seen by whoever takes the one before it.
  const bool first = tasks_.empty() || due < tasks_.begin()->first;
  tasks_.emplace(due, std::move(task));
  if (first) changed_.notify_one();
}

void WorkQueue::Work() {
  std::unique_lock lock(mutex_);
  while (!closing_ || !tasks_.empty()) {
    if (tasks_.empty()) {
      changed_.wait(lock);
    } else if (const Clock::time_point due = tasks_.begin()->first; due > Clock::now()) {
      changed_.wait_until(lock, due);
    } else {
      Task task = std::move(tasks_.extract(tasks_.begin()).mapped());
      if (!tasks_.empty() && tasks_.begin()->first != due) changed_.notify_one();
      lock.unlock();
      std::exchange(task, nullptr)();
      lock.lock();
    }
  }
}

}  // namespace sticky
