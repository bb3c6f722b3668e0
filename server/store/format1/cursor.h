#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace sticky::format1 {

// Walks over untagged bytes. After a failure it gives zeros and stays put. A copy is a bookmark.
class Cursor {
 public:
  explicit Cursor(std::string_view bytes) : rest_(bytes) {}

  bool ok() const { return ok_; }
  bool AtEnd() const { return rest_.empty(); }
  void Expect(bool condition) { ok_ = ok_ && condition; }

  std::string_view Take(uint64_t count, size_t item_bytes = 1) {
    Expect(count <= rest_.size() / item_bytes);
    const std::string_view taken = rest_.substr(0, ok_ ? count * item_bytes : 0);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  template <typename T>
  T Read() {
    T value{};
    if (const std::string_view bytes = Take(sizeof value); ok_)
      std::memcpy(&value, bytes.data(), sizeof value);
    return value;
  }

  // A vector is a 64-bit count, and then its items. Returns the count.
  uint64_t SkipVector(size_t item_bytes) {
    const auto count = Read<uint64_t>();
    Take(count, item_bytes);
    return ok_ ? count : 0;
  }
  // Returns the whole of it, with the count.
  std::string_view TakeVector(size_t item_bytes) {
    const Cursor start = *this;
    SkipVector(item_bytes);
    return Since(start);
  }

  std::string_view Since(const Cursor& earlier) const {
    return earlier.rest_.substr(0, earlier.rest_.size() - rest_.size());
  }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

}  // namespace sticky::format1
