#include "client/tables/file_bytes.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <system_error>
#include <utility>

#include "client/status.h"

namespace sticky::client {
namespace {

constexpr size_t kBlock = size_t{1} << 20;

// Reading a mapped page past the end of a file that has shrunk raises SIGBUS, as does a fault of
// the disk. One file is mapped at a time, so that the handler can name it.
class Mapping {
 public:
  // Null if it cannot be mapped now.
  static std::shared_ptr<void> Of(int file, size_t size, const std::string& path) {
    if (taken_.exchange(true)) return nullptr;
    void* const start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
    if (start == MAP_FAILED) {
      taken_ = false;
      return nullptr;
    }
    start_ = reinterpret_cast<uintptr_t>(start);
    size_ = size;
    message_ = absl::StrCat("sticky: cannot read ", path,
                            ": it was cut short while it was being read, or its disk failed\n");
    struct sigaction action = {};
    action.sa_sigaction = OnBusError;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGBUS, &action, &earlier_);
    return {start, [size](void* mapped) {
              munmap(mapped, size);
              sigaction(SIGBUS, &earlier_, nullptr);
              taken_ = false;
            }};
  }

 private:
  static void OnBusError(int /*signal*/, siginfo_t* info, void* /*context*/) {
    if (reinterpret_cast<uintptr_t>(info->si_addr) - start_ < size_) {
      [[maybe_unused]] const ssize_t written =
          write(STDERR_FILENO, message_.data(), message_.size());
      _exit(2);
    }
    sigaction(SIGBUS, &earlier_, nullptr);  // The fault then comes again, to that handler.
  }

  static inline std::atomic<bool> taken_ = false;
  static inline uintptr_t start_ = 0;
  static inline size_t size_ = 0;
  static inline std::string message_;
  static inline struct sigaction earlier_ = {};
};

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
    if (std::shared_ptr<void> mapping = Mapping::Of(fileno(opened.get()), size, path))
      return FileBytes(std::move(mapping), size);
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
  if (!mapped_ || (end >= forgotten_ && end < forgotten_ + 16 * kBlock)) return;
  forgotten_ = end;
  madvise(owner_.get(), end / kBlock * kBlock, MADV_DONTNEED);
}

}  // namespace sticky::client
