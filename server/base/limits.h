#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "absl/status/status.h"

namespace sticky {

// docs/operations.md explains each.
struct Limits {
  static constexpr int64_t kMostBytes = int64_t{1} << 60;
  // Coordinates, and a few entries for each, are numbered with int.
  static constexpr int64_t kLargestDimension = 200'000'000;

  static constexpr int64_t kMostChains = 1 << 16;

  int64_t upload_bytes = kMostBytes;
  int64_t dimension = 20'000'000;
  int64_t chains = 1024;
  int64_t jobs = 1000;
  int64_t streams = 1000;
  int64_t stored_bytes = int64_t{1} << 40;
  int64_t memory_bytes = 0;  // 0 for DefaultMemoryLimit().
};

// Such as "1.5 GiB".
std::string FormatBytes(double bytes);

// An amount of something that many holders share. Thread-safe.
class Quota {
 public:
  enum class Unit : uint8_t { kCount, kBytes };

  // `flag` is the flag of stickyd that sets the limit.
  Quota(std::string what, std::string flag, Unit unit, int64_t limit)
      : what_(std::move(what)), flag_(std::move(flag)), unit_(unit), limit_(limit) {}

  int64_t limit() const { return limit_; }
  int64_t used() const { return used_; }
  // Called before a refusal, and again for as long as it says that it gave something back. It must
  // be set before the quota is shared.
  void SetReclaim(std::function<bool()> reclaim) { reclaim_ = std::move(reclaim); }

 private:
  friend class Hold;

  absl::Status Refusal(double wanted) const;

  const std::string what_;
  const std::string flag_;
  const Unit unit_;
  const int64_t limit_;
  std::atomic<int64_t> used_ = 0;
  std::function<bool()> reclaim_ = [] { return false; };
};

// A part of a quota, given back on destruction. Thread-safe. The quota must outlive it.
class Hold {
 public:
  explicit Hold(Quota& quota) : quota_(&quota) {}
  Hold(Hold&& other) noexcept : quota_(other.quota_), amount_(other.amount_.exchange(0)) {}
  ~Hold() { Force(0); }

  // RESOURCE_EXHAUSTED, and no change, if that would pass the limit. Doubles, since an estimate can
  // pass any integer.
  absl::Status Add(double amount);
  absl::Status Set(double amount) { return Add(amount - static_cast<double>(amount_)); }
  // Sets it whatever the limit, for what was admitted earlier.
  void Force(double amount);
  double amount() const { return static_cast<double>(amount_); }

 private:
  Quota* quota_;
  std::atomic<int64_t> amount_ = 0;
};

// RESOURCE_EXHAUSTED if `value` passes a limit on one request.
absl::Status CheckLimit(const std::string& what, double value, const std::string& flag,
                        int64_t limit);

}  // namespace sticky
