#pragma once

#include <functional>
#include <thread>
#include <utility>

#include "absl/synchronization/notification.h"

namespace sticky {

// Runs a task on a thread of its own, after each pause of so many seconds, until it is destroyed.
class Ticker {
 public:
  Ticker(double seconds, std::function<void()> task)
      : thread_([this, seconds, task = std::move(task)] {
          while (!stopped_.WaitForNotificationWithTimeout(absl::Seconds(seconds))) task();
        }) {}
  ~Ticker() { stopped_.Notify(); }

 private:
  absl::Notification stopped_;
  std::jthread thread_;
};

}  // namespace sticky
