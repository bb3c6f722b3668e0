#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace sticky::client {

// The bytes of a file. A regular file is mapped, so that a reader need not hold all of it at once.
// If the file is then cut short, reading past its end stops the program with a message.
class FileBytes {
 public:
  // "-" is standard input.
  static absl::StatusOr<FileBytes> Open(const std::string& path);
  explicit FileBytes(std::string bytes);

  std::string_view view() const { return view_; }
  void RemovePrefix(size_t size) { view_.remove_prefix(size); }
  void RemoveSuffix(size_t size) { view_.remove_suffix(size); }
  // Says how far a pass has come. Now and then it gives back the memory of the bytes before `end`,
  // which can still be read.
  void Forget(size_t end) const;

 private:
  FileBytes(std::shared_ptr<void> mapping, size_t size);

  std::shared_ptr<void> owner_;
  bool mapped_ = false;
  std::string_view view_;
  mutable size_t forgotten_ = 0;
};

}  // namespace sticky::client
