#pragma once

#include <atomic>
#include <memory>

#include "server/base/limits.h"
#include "server/base/machine.h"
#include "server/runtime/scheduler.h"
#include "server/store/store.h"

namespace sticky {

// What the models and jobs of one server share. It outlives them all.
struct Resources {
  Resources(int threads, const Limits& configured, double checkpoint_interval)
      : limits(configured),
        checkpoint_seconds(checkpoint_interval),
        memory("memory", "--max-memory", Quota::Unit::kBytes,
               limits.memory_bytes > 0 ? limits.memory_bytes : DefaultMemoryLimit()),
        stored("storage", "--max-stored", Quota::Unit::kBytes, limits.stored_bytes),
        jobs("unfinished jobs", "--max-jobs", Quota::Unit::kCount, limits.jobs),
        streams("open streams", "--max-streams", Quota::Unit::kCount, limits.streams),
        scheduler(threads > 0 ? threads : DefaultThreads()) {}

  const Limits limits;
  const double checkpoint_seconds;
  Quota memory;
  Quota stored;
  Quota jobs;
  Quota streams;
  std::atomic<int64_t> events = 0;  // Simulated since the server started.
  std::unique_ptr<Store> store;     // Null without a data folder.
  Scheduler scheduler;
  WorkQueue loading{2};  // Prepares stored models.
};

}  // namespace sticky
