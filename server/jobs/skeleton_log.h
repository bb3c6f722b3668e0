#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "core/chain/recorder.h"

namespace sticky {

// One chain's recorded events. A cursor is the number of events before it. Thread-safe: the lock is
// held only to find a chunk, so a reader never slows the chain.
class SkeletonLog {
 public:
  struct View {
    std::span<const Event> events;  // From the cursor on; empty at or past the end.
    std::shared_ptr<const void> owner;
    int64_t size = 0;  // These three describe the whole log.
    double clock = 0;
    bool truncated = false;
  };

  void Append(SkeletonPiece piece);
  View Read(int64_t cursor) const;

 private:
  mutable absl::Mutex mutex_;
  // By the cursor at their ends.
  std::map<int64_t, std::shared_ptr<const std::vector<Event>>> chunks_ ABSL_GUARDED_BY(mutex_);
  int64_t size_ ABSL_GUARDED_BY(mutex_) = 0;
  double clock_ ABSL_GUARDED_BY(mutex_) = 0;
  bool truncated_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace sticky
