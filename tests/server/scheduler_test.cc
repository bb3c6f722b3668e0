#include "server/runtime/scheduler.h"

#include <gtest/gtest.h>

#include <atomic>
#include <latch>
#include <thread>

namespace sticky {
namespace {

TEST(Scheduler, RunsAsManyTasksAtOnceAsItHasThreads) {
  constexpr int kThreads = 5;
  std::latch together(kThreads);
  std::atomic<int> met = 0;
  Scheduler scheduler(kThreads);
  const auto share = std::make_shared<Scheduler::Share>();
  for (int i = 0; i < kThreads; ++i) {
    scheduler.Submit(share, [&] {
      together.arrive_and_wait();
      ++met;
    });
  }
  scheduler.WaitUntilIdle();
  EXPECT_EQ(met, kThreads);
}

TEST(Scheduler, ANewcomerGoesBeforeALongQueue) {
  Scheduler scheduler(1);
  const auto crowd = std::make_shared<Scheduler::Share>();
  std::latch queued(1);
  std::atomic<int> done = 0;
  int done_before_newcomer = -1;
  for (int i = 0; i < 100; ++i) {
    scheduler.Submit(crowd, [&] {
      queued.wait();
      std::this_thread::sleep_for(std::chrono::microseconds(100));
      ++done;
    });
  }
  scheduler.Submit(std::make_shared<Scheduler::Share>(), [&] { done_before_newcomer = done; });
  queued.count_down();
  scheduler.WaitUntilIdle();
  EXPECT_EQ(done, 100);
  EXPECT_LE(done_before_newcomer, 1);
}

}  // namespace
}  // namespace sticky
