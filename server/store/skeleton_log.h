#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "core/chain/recorder.h"
#include "server/store/folder.h"

namespace sticky {

// How far a log reaches.
struct SkeletonMark {
  int64_t size = 0;
  double clock = 0;
  int64_t truncated = 0;  // A whole word, so that the stored struct has no padding.
};

// One chain's recorded events, in a file or else in memory. A cursor is the number of events before
// it. One thread may write while any number read, and a reader never slows the writer.
class SkeletonLog {
 public:
  struct View {
    std::vector<Event> events;  // From the cursor on; empty at or past the end.
    SkeletonMark mark;          // Of the whole log.
  };

  // `folder` is null for a log in memory.
  SkeletonLog(Folder* folder, int chain, const SkeletonMark& mark);

  absl::Status Append(const SkeletonPiece& piece);
  // Makes what was appended durable.
  absl::Status Sync();
  // Cuts a file to what a checkpoint saw. The chain then writes the same events again.
  absl::Status Rewind(const SkeletonMark& mark);

  SkeletonMark mark() const;
  absl::StatusOr<View> Read(int64_t cursor, size_t most) const;

 private:
  absl::Status AppendToFile(int64_t size, const std::vector<Event>& events);
  absl::Status ReadFromFile(int64_t cursor, std::vector<Event>& events) const;

  Folder* const folder_;
  const std::string name_;
  bool unsynced_ = false;
  mutable absl::Mutex mutex_;
  SkeletonMark mark_ ABSL_GUARDED_BY(mutex_);
  // By the cursor at their ends.
  std::map<int64_t, std::vector<Event>> chunks_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sticky
