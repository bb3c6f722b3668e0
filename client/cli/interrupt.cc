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

void Catch(std::initializer_list<int> signals) {
  sem_init(&wake, 0, 0);
  interrupted = false;
  struct sigaction handler = {};
  handler.sa_handler = Handle;
  for (const int signal : signals) {
    handler.sa_flags = static_cast<int>(SA_RESTART | (signal == SIGINT ? SA_RESETHAND : 0));
    sigaction(signal, &handler, nullptr);
  }
}

void Sleep() {
  while (sem_wait(&wake) != 0) {
  }
}

}  // namespace

void WaitForStop(const std::function<void()>& announce) {
  Catch({SIGINT, SIGTERM});
  announce();
  Sleep();
}

OnInterrupt::OnInterrupt(std::function<void()> action, std::initializer_list<int> signals) {
  Catch(signals);
  waiter_ = std::thread([action = std::move(action)] {
    Sleep();
    if (interrupted) action();
  });
}

OnInterrupt::~OnInterrupt() {
  for (const int signal : {SIGINT, SIGTERM}) static_cast<void>(std::signal(signal, SIG_DFL));
  sem_post(&wake);
  waiter_.join();
}

}  // namespace sticky::cli
