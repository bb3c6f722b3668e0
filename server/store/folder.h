#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>

#include "absl/time/time.h"
#include "core/archive.h"
#include "core/status.h"
#include "server/base/limits.h"

namespace sticky {

// The files of one model or job, charged to a quota. Different files may be used at once.
//
// A full disk is RESOURCE_EXHAUSTED, and a damaged or missing file is DATA_LOSS.
class Folder {
 public:
  using Transfer = std::function<void(Archive&)>;

  // Counts the files that are already there.
  Folder(std::filesystem::path path, Quota& quota);

  absl::Status Create();
  void Remove();
  double SizeOf(const std::string& name) const;
  // False only if the file is known to be absent, and not if it merely cannot be reached.
  bool Has(const std::string& name) const;

  // The folder's own time of change says when its model or job was last in use.
  void Touch() const;
  absl::Time LastTouched() const;

  // Archives are written whole, with a version and a checksum. Saving replaces the old file at one
  // stroke and durably, or leaves it as it was.
  absl::Status Save(const std::string& name, const Transfer& transfer);
  // Calls `transfer` only on a file that is intact. One of an older format is converted in memory.
  absl::Status Load(const std::string& name, const Transfer& transfer) const;
  absl::Status Verify(const std::string& name) const { return Load(name, nullptr); }

  // Plain files, which grow.
  absl::Status Append(const std::string& name, std::span<const std::byte> bytes);
  absl::Status Read(const std::string& name, int64_t offset, std::span<std::byte> bytes) const;
  absl::Status Sync(const std::string& name) const;
  // Fails if the file is shorter than that already.
  absl::Status Truncate(const std::string& name, int64_t size);

  absl::Status Damaged(const std::string& name, const std::string& how) const;

 private:
  class File;
  class Writer;
  class Reader;

  absl::Status LoadFormat1(const std::string& name, File& file, size_t size,
                           const Transfer& transfer) const;
  std::string Label(const std::string& name) const;

  const std::filesystem::path path_;
  Hold bytes_;
};

}  // namespace sticky
