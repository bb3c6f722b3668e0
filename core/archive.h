#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <type_traits>
#include <vector>

namespace sticky {

// Saves values, or loads them back, so that one Transfer method serves both ways. Values are kept
// as they lie in memory. A change to any Transfer method, or to a type that it passes, therefore
// changes the stored format: see server/store/format.h.
class Archive {
 public:
  virtual ~Archive() = default;

  virtual bool loading() const = 0;

  template <typename... Values>
  void operator()(Values&... values) {
    (Pass(values), ...);
  }

  // Saves `size`, or returns the saved one.
  size_t Size(size_t size) {
    uint64_t stored = size;
    Pass(stored);
    return stored;
  }

  // After a failure, loading gives zeros and saving does nothing; the archive's owner reports it.
  virtual void Bytes(void* data, size_t size) = 0;

 private:
  template <typename T>
  void Pass(T& value) {
    if constexpr (requires { value.Transfer(*this); }) {
      value.Transfer(*this);
    } else {
      static_assert(std::is_trivially_copyable_v<T> && !std::is_pointer_v<T>);
      Bytes(&value, sizeof(T));
    }
  }

  void Pass(std::string& text) {
    text.resize(Size(text.size()));
    Bytes(text.data(), text.size());
  }

  template <typename T>
  void Pass(std::vector<T>& values) {
    values.resize(Size(values.size()));
    if constexpr (std::is_trivially_copyable_v<T>) {
      Bytes(values.data(), values.size() * sizeof(T));
    } else {
      for (T& value : values) Pass(value);
    }
  }
};

}  // namespace sticky
