#include "server/base/limits.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_format.h"

namespace sticky {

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
    while (amount > 0 && amount > static_cast<double>(quota_->limit_ - used)) {
      if (!quota_->reclaim_()) return quota_->Refusal(amount);
      used = quota_->used_;
    }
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
