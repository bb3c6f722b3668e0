#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/base/ticker.h"

namespace sticky {

// Keeps other processes out of a data folder whose file system has no locks.
//
// The holder writes its name and a rising count into a file every second. A newcomer takes over a
// file that has stood still for several seconds, as a killed holder leaves it. A holder that was
// only paused then finds another's name there, and ends its process.
class Lease {
 public:
  // Null if another process holds it.
  static absl::StatusOr<std::unique_ptr<Lease>> Take(const std::filesystem::path& path);
  ~Lease();

 private:
  explicit Lease(std::filesystem::path path);

  absl::Status Write(int flags);
  bool IsLost() const;
  void Renew();

  const std::filesystem::path path_;
  const std::string name_;
  int64_t count_ = 0;
  std::optional<Ticker> ticker_;
};

}  // namespace sticky
