#pragma once

#include <csignal>
#include <functional>
#include <initializer_list>
#include <thread>

namespace sticky::cli {

// While one exists, the first of these signals calls `action` on another thread. A second Ctrl-C
// ends the program, but a second SIGTERM does not, since schedulers repeat it.
class OnInterrupt {
 public:
  explicit OnInterrupt(std::function<void()> action, std::initializer_list<int> signals = {SIGINT});
  ~OnInterrupt();

 private:
  std::thread waiter_;
};

// Calls `announce`, and returns at the next Ctrl-C or SIGTERM.
void WaitForStop(const std::function<void()>& announce);

}  // namespace sticky::cli
