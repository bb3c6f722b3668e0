#include "core/archive.h"

#include <cstring>
#include <utility>

namespace sticky {

bool Archive::Section(std::string_view tag, absl::FunctionRef<void()> body) {
  const std::string outer = std::exchange(path_, path_ + std::string(tag) + '/');
  const auto entry = directory_.find(path_);
  const bool found = entry != directory_.end();
  if (!loading_) {
    if (found) Fail("is saved twice");
    const uint64_t begin = offset_;
    const uint64_t outer_raw_bytes = std::exchange(raw_bytes_, 0);
    body();
    if (raw_bytes_ > 0 && HasSections()) Fail("mixes raw values and sections");
    raw_bytes_ = outer_raw_bytes;
    directory_[path_] = {begin, offset_};
  } else if (found) {
    const Extent extent = entry->second;
    const uint64_t outer_offset = std::exchange(offset_, extent.begin);
    const uint64_t outer_end = std::exchange(end_, HasSections() ? extent.begin : extent.end);
    body();
    if (offset_ != end_) Fail("is too long");
    offset_ = outer_offset;
    end_ = outer_end;
  }
  path_ = outer;
  return found || !loading_;
}

void Archive::Require(bool found) {
  if (!found) Fail("lacks something that it must hold");
}

size_t Archive::Size(size_t size, size_t item_bytes) {
  uint64_t stored = size;
  Pass(stored);
  if (!loading_ || stored <= (end_ - offset_) / item_bytes) return stored;
  Fail("is too short");
  return 0;
}

void Archive::Bytes(void* data, size_t size) {
  if (size == 0) return;
  if (loading_ && size > end_ - offset_) Fail("is too short");
  if (ok()) {
    Copy(offset_, data, size);
    offset_ += size;
    raw_bytes_ += size;
  } else if (loading_) {
    std::memset(data, 0, size);
  }
}

void Archive::WriteDirectory() {
  if (raw_bytes_ > 0 && HasSections()) Fail("mixes raw values and sections");
  uint64_t start = offset_;
  Size(directory_.size());
  for (auto& [key, extent] : directory_) {
    std::string path = key;
    (*this)(path, extent);
  }
  Pass(start);
}

void Archive::ReadDirectory(uint64_t size) {
  ReadRaw(size);
  uint64_t start = 0;
  if (size >= sizeof start) offset_ = size - sizeof start;
  Pass(start);
  Require(start <= size);
  offset_ = ok() ? start : size;
  for (size_t left = Size(0); left > 0 && ok(); --left) {
    std::string path;
    Extent extent;
    (*this)(path, extent);
    Require(extent.begin <= extent.end && extent.end <= start);
    if (ok()) directory_[path] = extent;
  }
  offset_ = 0;
  end_ = ok() && directory_.empty() ? start : 0;
}

void Archive::ReadRaw(uint64_t size) {
  loading_ = true;
  directory_.clear();
  offset_ = 0;
  end_ = size;
}

void Archive::Fail(std::string_view how) {
  if (!ok()) return;
  fault_ = path_.empty() ? "the archive " : "section " + path_.substr(0, path_.size() - 1) + " ";
  fault_ += how;
}

bool Archive::HasSections() const {
  const auto next = directory_.upper_bound(path_);
  return next != directory_.end() && next->first.starts_with(path_);
}

}  // namespace sticky
