#pragma once

#include <chrono>
#include <cmath>
#include <string>

#include "absl/strings/str_format.h"

namespace sticky::client {

// The day so many `days` after `epoch`, as in 2024-01-31. Empty, and so missing, if it is absurd.
inline std::string DateText(std::chrono::sys_days epoch, double days) {
  if (!(std::abs(days) < 3e6)) return "";
  const std::chrono::year_month_day day(epoch +
                                        std::chrono::days(static_cast<int>(std::floor(days))));
  return absl::StrFormat("%04d-%02u-%02u", static_cast<int>(day.year()),
                         static_cast<unsigned>(day.month()), static_cast<unsigned>(day.day()));
}

}  // namespace sticky::client
