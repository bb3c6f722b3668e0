#include "client/tables/file_bytes.h"

#include <sys/mman.h>
#include <sys/stat.h>

#include <cstdio>
#include <system_error>
#include <utility>

#include "client/status.h"

namespace sticky::client {
namespace {

constexpr size_t kBlock = size_t{1} << 20;

}  // namespace

FileBytes::FileBytes(std::string bytes) {
  auto owner = std::make_shared<std::string>(std::move(bytes));
  view_ = *owner;
  owner_ = std::move(owner);
}

FileBytes::FileBytes(std::shared_ptr<void> mapping, size_t size)
    : owner_(std::move(mapping)),
      mapped_(true),
      view_(static_cast<const char*>(owner_.get()), size) {}

absl::StatusOr<FileBytes> FileBytes::Open(const std::string& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"), &std::fclose);
  if (struct stat status{}; opened && fstat(fileno(opened.get()), &status) == 0 &&
                            S_ISREG(status.st_mode) && std::cmp_greater(status.st_size, kBlock)) {
    const auto size = static_cast<size_t>(status.st_size);
    void* const mapping = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, fileno(opened.get()), 0);
    if (mapping != MAP_FAILED)
      return FileBytes({mapping, [size](void* start) { munmap(start, size); }}, size);
  }
  FILE* file = path == "-" ? stdin : opened.get();
  std::string bytes;
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
    const size_t size = bytes.size();
    bytes.resize(size + kBlock);
    bytes.resize(size + std::fread(bytes.data() + size, 1, kBlock, file));
  }
  if (file == nullptr || std::ferror(file) != 0) {
    return BadInput("cannot read ", path, ": ", std::generic_category().message(errno));
  }
  return FileBytes(std::move(bytes));
}

void FileBytes::Forget(size_t end) const {
  if (mapped_) madvise(owner_.get(), end / kBlock * kBlock, MADV_DONTNEED);
}

}  // namespace sticky::client
