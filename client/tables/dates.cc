#include "client/tables/dates.h"

#include <cmath>
#include <regex>

#include "absl/strings/str_format.h"

namespace sticky::client {
namespace {

using std::chrono::year;

constexpr int kDaySeconds = 86'400;
constexpr std::chrono::year_month_day k1960 = year(1960) / 1 / 1;

// Whole names, with any width, since a user's own format may start like one of them.
std::regex Formats(const std::string& names) {
  return std::regex("(" + names + ")[0-9.]*", std::regex::icase);
}

// The letter that says what a Stata format counts, or 0. %d is the old spelling of %td.
char StataUnit(std::string_view display) {
  if (!display.starts_with('%')) return 0;
  display.remove_prefix(display.starts_with("%-") ? 2 : 1);
  if (display.starts_with('d')) return 'd';
  return display.size() > 1 && display[0] == 't' ? display[1] : '\0';
}

}  // namespace

std::string DateText(std::chrono::sys_days epoch, double days) {
  if (!(std::abs(days) < 3e6)) return "";
  const std::chrono::year_month_day day(epoch +
                                        std::chrono::days(static_cast<int>(std::floor(days))));
  return absl::StrFormat("%04d-%02u-%02u", static_cast<int>(day.year()),
                         static_cast<unsigned>(day.month()), static_cast<unsigned>(day.day()));
}

std::string Calendar::Text(double count) const {
  if (per_year == 0) return DateText(epoch, count / per_day);
  const double years = std::floor(count / per_year);
  if (!(std::abs(years) < 1e4)) return "";
  const auto start = epoch + std::chrono::years(static_cast<int>(years));
  const int period = static_cast<int>(count - years * per_year);
  // The weeks start afresh each year, and the last is longer.
  if (per_year == 52) return DateText(start, 7 * period);
  return DateText(start + std::chrono::months(period * 12 / per_year), 0);
}

std::optional<Calendar> SasCalendar(const std::string& display) {
  // In ???DF..., three letters name a language.
  static const std::regex kDays = Formats(
      "DATE|DAY|DOWNAME|MONNAME|MONTH|MONYY|YYMON|QTRR?|YEAR|YYQZ|WEEKDAY|(YY)?WEEK[UVW]|"
      "(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(WEEK|WORD)DAT[EX]|JULDAY|JULIAN|PDJUL[GI]|"
      "NENGO|MINGUO|H(EB)?DATE|(B|E|IS|ND)8601DA|NLDATE[A-Z]*|[A-Z]{3}DF(D[DEN]|DWN|M[NY]|W[DK]X)");
  static const std::regex kSeconds = Formats(
      "DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WEEKV|WKDATX|YEAR|YYQC)|"
      "(B|E|IS|ND)8601(D[NTXZ]|LX)|NLDATM[A-Z]*|[A-Z]{3}DFDT");
  if (std::regex_match(display, kDays)) return Calendar{k1960};
  if (std::regex_match(display, kSeconds)) return Calendar{k1960, kDaySeconds};
  return StataCalendar(display);  // A converter may leave Stata's formats in place.
}

std::optional<Calendar> SpssCalendar(const std::string& display) {
  // MONTH and WKDAY show the numbers 1 to 12 and 1 to 7.
  static const std::regex kDates = Formats("[AEJS]?DATE|DATETIME|YMDHMS|(MO|Q|WK)YR");
  if (!std::regex_match(display, kDates)) return std::nullopt;
  return Calendar{year(1582) / 10 / 14, kDaySeconds};
}

std::optional<Calendar> StataCalendar(const std::string& display) {
  const char unit = StataUnit(display);
  if (unit == 'c' || unit == 'C') return Calendar{k1960, 1000 * kDaySeconds};
  if (unit == 'd') return Calendar{k1960};
  for (const auto& [letter, per_year] : {std::pair('w', 52), {'m', 12}, {'q', 4}, {'h', 2}}) {
    if (unit == letter) return Calendar{.epoch = k1960, .per_year = per_year};
  }
  return std::nullopt;
}

bool IsBusinessDate(const std::string& display) { return StataUnit(display) == 'b'; }

}  // namespace sticky::client
