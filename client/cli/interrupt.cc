#include "client/cli/interrupt.h"

#include <semaphore.h>

#include <atomic>
#include <csignal>
#include <utility>

namespace sticky::cli {
namespace {

// A POSIX semaphore, since a signal handler may post to one.
sem_t wake;
std::atomic<bool> interrupted;

void Handle(int /*signal*/) {
  interrupted = true;
  sem_post(&wake);
}

}  // namespace

OnInterrupt::OnInterrupt(std::function<void()> action) {
  sem_init(&wake, 0, 0);
  interrupted = false;
  struct sigaction handler = {};
  handler.sa_handler = Handle;
  handler.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &handler, nullptr);
  waiter_ = std::thread([action = std::move(action)] {
    while (sem_wait(&wake) != 0) {
    }
    if (interrupted) action();
  });
}

OnInterrupt::~OnInterrupt() {
  static_cast<void>(std::signal(SIGINT, SIG_DFL));
  sem_post(&wake);
  waiter_.join();
}

}  // namespace sticky::cli
