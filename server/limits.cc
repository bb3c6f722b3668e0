#include "server/limits.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

#include "absl/strings/str_format.h"

namespace sticky {
namespace {

// The least limit in `file` of the cgroup at `root`/`group` and those above it.
int64_t CgroupLimit(const std::filesystem::path& root, std::filesystem::path group,
                    const char* file) {
  int64_t least = INT64_MAX;
  for (;; group = group.parent_path()) {
    int64_t limit = 0;
    if (std::ifstream(root / group.relative_path() / file) >> limit) least = std::min(least, limit);
    if (!group.has_relative_path()) return least;
  }
}

}  // namespace

int64_t DefaultMemoryLimit() {
  int64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(std::min(line.find(":/") + 1, line.size()));
    if (line.starts_with("0::")) {
      bytes = std::min(bytes, CgroupLimit("/sys/fs/cgroup", group, "memory.max"));
    } else if (line.find(":memory:") != std::string::npos) {
      bytes = std::min(bytes, CgroupLimit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return bytes / 5 * 4;
}

std::string FormatBytes(double bytes) {
  constexpr std::array kUnits = {"bytes", "KiB", "MiB", "GiB", "TiB"};
  size_t unit = 0;
  for (; bytes >= 1000 && unit + 1 < kUnits.size(); ++unit) bytes /= 1024;
  return absl::StrFormat("%.3g %s", bytes, kUnits[unit]);
}

absl::Status Quota::Refusal(double wanted) const {
  const auto limit = static_cast<double>(limit_);
  if (unit_ == Unit::kCount) {
    return absl::ResourceExhaustedError(
        absl::StrFormat("the server is at its limit of %d %s (%s)", limit_, what_, flag_));
  }
  return absl::ResourceExhaustedError(absl::StrFormat(
      "this needs %s more %s, but only %s of the server's %s are free (%s)", FormatBytes(wanted),
      what_, FormatBytes(std::max(limit - static_cast<double>(used_), 0.0)), FormatBytes(limit),
      flag_));
}

absl::Status Hold::Add(double amount) {
  int64_t used = quota_->used_;
  do {
    if (amount > 0 && amount > static_cast<double>(quota_->limit_ - used))
      return quota_->Refusal(amount);
  } while (!quota_->used_.compare_exchange_weak(used, used + static_cast<int64_t>(amount)));
  amount_ += static_cast<int64_t>(amount);
  return absl::OkStatus();
}

void Hold::Force(double amount) {
  const auto whole = static_cast<int64_t>(amount);
  quota_->used_ += whole - amount_.exchange(whole);
}

absl::Status CheckLimit(const std::string& what, double value, const std::string& flag,
                        int64_t limit) {
  if (value <= static_cast<double>(limit)) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrFormat("%s is %.0f, above the server's limit of %d (%s)", what, value, limit, flag));
}

}  // namespace sticky
