#include "server/store/skeleton_log.h"

#include <xxhash.h>

#include <algorithm>
#include <cstddef>
#include <span>

namespace sticky {
namespace {

// A file is an array of these. Each has its own check, since a file is read in pieces as it grows.
struct Record {
  uint16_t Check(int64_t cursor) const {
    return XXH3_64bits_withSeed(this, offsetof(Record, check), cursor);
  }

  double time;
  double position;
  double velocity;
  int32_t coordinate;
  EventKind kind;
  uint8_t version;
  uint16_t check;
};
static_assert(sizeof(Record) == 32);

constexpr uint8_t kRecordVersion = 1;
constexpr int64_t kRecordBytes = sizeof(Record);

}  // namespace

SkeletonLog::SkeletonLog(Folder* folder, int chain, const SkeletonMark& mark)
    : folder_(folder), name_(absl::StrCat("skeleton-", chain)), mark_(mark) {}

SkeletonMark SkeletonLog::mark() const {
  const absl::MutexLock lock(&mutex_);
  return mark_;
}

absl::Status SkeletonLog::Append(const SkeletonPiece& piece) {
  if (folder_ != nullptr && !piece.events.empty())
    STICKY_RETURN_IF_ERROR(AppendToFile(mark().size, piece.events));
  const absl::MutexLock lock(&mutex_);
  mark_ = {mark_.size + std::ssize(piece.events), piece.clock, piece.truncated ? 1 : 0};
  if (folder_ == nullptr && !piece.events.empty()) chunks_[mark_.size] = piece.events;
  return absl::OkStatus();
}

absl::Status SkeletonLog::AppendToFile(int64_t size, const std::vector<Event>& events) {
  std::vector<Record> records;
  records.reserve(events.size());
  for (const Event& event : events) {
    records.push_back({event.time, event.position, event.velocity, event.coordinate, event.kind,
                       kRecordVersion, 0});
  }
  for (Record& record : records) record.check = record.Check(size++);
  unsynced_ = true;
  return folder_->Append(name_, std::as_bytes(std::span(records)));
}

absl::Status SkeletonLog::Sync() {
  if (unsynced_) STICKY_RETURN_IF_ERROR(folder_->Sync(name_));
  unsynced_ = false;
  return absl::OkStatus();
}

absl::Status SkeletonLog::Rewind(const SkeletonMark& mark) {
  {
    const absl::MutexLock lock(&mutex_);
    mark_ = mark;
  }
  return folder_->Truncate(name_, mark.size * kRecordBytes);
}

absl::StatusOr<SkeletonLog::View> SkeletonLog::Read(int64_t cursor, size_t most) const {
  View view;
  std::span<const Event> held;  // Chunks never change or move.
  {
    const absl::MutexLock lock(&mutex_);
    view.mark = mark_;
    if (const auto chunk = chunks_.upper_bound(cursor); chunk != chunks_.end()) {
      held = std::span(chunk->second).last(chunk->first - cursor);
    }
  }
  if (folder_ == nullptr) {
    held = held.first(std::min(held.size(), most));
    view.events.assign(held.begin(), held.end());
  } else if (cursor < view.mark.size) {
    view.events.resize(std::min<size_t>(view.mark.size - cursor, most));
    STICKY_RETURN_IF_ERROR(ReadFromFile(cursor, view.events));
  }
  return view;
}

absl::Status SkeletonLog::ReadFromFile(int64_t cursor, std::vector<Event>& events) const {
  std::vector<Record> records(events.size());
  STICKY_RETURN_IF_ERROR(
      folder_->Read(name_, cursor * kRecordBytes, std::as_writable_bytes(std::span(records))));
  for (size_t k = 0; k < records.size(); ++k, ++cursor) {
    const Record& record = records[k];
    if (record.check != record.Check(cursor) || record.version != kRecordVersion) {
      return folder_->Damaged(name_, absl::StrCat("at event ", cursor));
    }
    events[k] = {record.time, record.position, record.velocity, record.coordinate, record.kind};
  }
  return absl::OkStatus();
}

}  // namespace sticky
