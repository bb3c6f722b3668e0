#pragma once

#include <cstdint>
#include <cstring>
#include <string>

#include "core/archive.h"

namespace sticky {

// Saves to memory, and then loads from it.
class MemoryArchive : public Archive {
 public:
  // Turns to loading, from the start. It may be called again.
  void Rewind() {
    if (!loading()) WriteDirectory();
    ReadDirectory(bytes_.size());
  }

  const std::string& bytes() const { return bytes_; }

 private:
  void Copy(uint64_t offset, void* data, size_t size) override {
    if (loading()) {
      std::memcpy(data, bytes_.data() + offset, size);
    } else {
      bytes_.append(static_cast<const char*>(data), size);
    }
  }

  std::string bytes_;
};

}  // namespace sticky
