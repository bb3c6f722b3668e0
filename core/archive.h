#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "absl/functional/function_ref.h"

namespace sticky {

// Saves values, or loads them back, so that one Transfer method serves both ways.
//
// An archive is a tree of tagged sections, each holding either raw values or further sections.
// Raw values are kept as they lie in memory, so a section's layout is fixed once it is released,
// and anything new gets a new tag: see server/store/format.h.
//
// After a failure, loading gives zeros and saving does nothing; the archive's owner reports it.
class Archive {
 public:
  virtual ~Archive() = default;

  bool loading() const { return loading_; }
  bool ok() const { return fault_.empty(); }
  // The first failure, in words.
  const std::string& fault() const { return fault_; }

  // Runs `body` inside the section `tag`, which has no '/' and differs from its siblings' tags.
  // Loading finds sections in any order and ignores those that it is not asked for. If this one is
  // absent, it returns false and runs nothing. To read more or fewer raw bytes than a section
  // holds is a failure.
  bool Section(std::string_view tag, absl::FunctionRef<void()> body);
  // A section of raw values, or of the sections that one value's Transfer method makes.
  template <typename... Values>
  bool Tagged(std::string_view tag, Values&... values) {
    return Section(tag, [&] { (*this)(values...); });
  }
  // Fails unless `found`, as in Require(Tagged("steps", steps)).
  void Require(bool found);

  template <typename... Values>
  void operator()(Values&... values) {
    (Pass(values), ...);
  }
  // Saves the number of items that follow in this section, or returns the saved one. It fails if
  // the section has no room for that many items of `item_bytes` each.
  size_t Size(size_t size, size_t item_bytes = 1);
  void Bytes(void* data, size_t size);

 protected:
  // Copies bytes to or from the medium. Saving only ever appends.
  virtual void Copy(uint64_t offset, void* data, size_t size) = 0;

  // Ends saving, by appending the directory of sections and then the directory's offset.
  void WriteDirectory();
  // Starts loading from a medium of `size` bytes, which WriteDirectory ended.
  void ReadDirectory(uint64_t size);
  // Starts loading from `size` raw bytes, which have no directory.
  void ReadRaw(uint64_t size);

 private:
  struct Extent {
    uint64_t begin = 0;
    uint64_t end = 0;
  };

  void Fail(std::string_view how);
  bool HasSections() const;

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
    if constexpr (std::is_trivially_copyable_v<T>) {
      values.resize(Size(values.size(), sizeof(T)));
      Bytes(values.data(), values.size() * sizeof(T));
    } else {
      values.resize(Size(values.size()));
      for (T& value : values) Pass(value);
    }
  }

  bool loading_ = false;
  std::map<std::string, Extent> directory_;  // By path, such as "chain-0/state/".
  std::string path_;                         // Of the open section.
  uint64_t offset_ = 0;                      // Of the next raw byte.
  uint64_t end_ = 0;                         // Of the raw bytes that may be loaded.
  uint64_t raw_bytes_ = 0;                   // Saved in the open section itself.
  std::string fault_;
};

}  // namespace sticky
