#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

namespace sticky {

// A few threads for work that waits. Unlike TBB's they sleep as soon as they are idle, and so take
// no time from the chains. Thread-safe. Tasks must not throw.
class WorkQueue {
 public:
  using Task = std::function<void()>;

  explicit WorkQueue(int threads);
  // Runs the tasks that are left.
  ~WorkQueue();

  void Run(Task task);
  // Runs it at the next multiple of `period`, so that many pollers share one wake-up.
  void RunWithin(std::chrono::milliseconds period, Task task);

 private:
  using Clock = std::chrono::steady_clock;

  void Add(Clock::time_point due, Task task);
  void Work();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::multimap<Clock::time_point, Task> tasks_;
  bool closing_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace sticky
