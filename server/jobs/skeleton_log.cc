#include "server/jobs/skeleton_log.h"

#include <utility>

namespace sticky {

void SkeletonLog::Append(SkeletonPiece piece) {
  piece.events.shrink_to_fit();
  const absl::MutexLock lock(&mutex_);
  clock_ = piece.clock;
  truncated_ = piece.truncated;
  if (piece.events.empty()) return;
  size_ += std::ssize(piece.events);
  chunks_[size_] = std::make_shared<std::vector<Event>>(std::move(piece.events));
}

SkeletonLog::View SkeletonLog::Read(int64_t cursor) const {
  const absl::MutexLock lock(&mutex_);
  View view{.events = {}, .owner = {}, .size = size_, .clock = clock_, .truncated = truncated_};
  if (const auto chunk = chunks_.upper_bound(cursor); chunk != chunks_.end()) {
    view.events = std::span(*chunk->second).last(chunk->first - cursor);
    view.owner = chunk->second;
  }
  return view;
}

}  // namespace sticky
