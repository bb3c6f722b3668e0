// Dates that a file stores as numbers.
#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace sticky::client {

// The day so many `days` after `epoch`, as in 2024-01-31. Empty, and so missing, if it is absurd.
std::string DateText(std::chrono::sys_days epoch, double days);

// What the numbers of a variable count.
struct Calendar {
  // As DateText. A period is its first day.
  std::string Text(double count) const;

  std::chrono::year_month_day epoch;
  int per_day = 1;
  int per_year = 0;  // If it counts periods instead: 52, 12, 4 or 2.
};

// By a variable's display format. Nothing unless that shows a date: a time of day, a duration and
// a plain year are numbers.
std::optional<Calendar> SasCalendar(const std::string& display);
std::optional<Calendar> SpssCalendar(const std::string& display);
std::optional<Calendar> StataCalendar(const std::string& display);
// Stata's count of working days, whose calendar is in another file.
bool IsBusinessDate(const std::string& display);

}  // namespace sticky::client
