#include "client/tables/cells.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace sticky::client {
namespace {

constexpr std::string_view kDigits = "0123456789";

// Spreadsheets spell these in the user's language, as #REF!, #BEZUG! or #¿NOMBRE?.
bool IsFailedFormula(std::string_view cell) {
  return cell.size() > 3 && cell[0] == '#' && (cell.back() == '!' || cell.back() == '?') &&
         std::ranges::none_of(cell, [](char c) { return c == ' ' || absl::ascii_islower(c); });
}

bool IsAmong(std::string_view cell, std::span<const std::string_view> spellings) {
  return std::ranges::any_of(spellings, [&](std::string_view spelling) {
    return cell.size() == spelling.size() &&
           absl::EqualsIgnoreCase({cell.data(), cell.size()}, {spelling.data(), spelling.size()});
  });
}

std::optional<Numeral> ReadUngrouped(std::string_view cell) {
  Numeral numeral;
  const char* const start = std::to_address(cell.begin());
  const char* const end = start + cell.size();
  if (cell.empty() || ScanNumeral(start, end, ',', numeral) != end) return std::nullopt;
  return numeral;
}

// Groups of three digits, or of two before the last as in India's 12,34,567.
std::optional<Numeral> ReadGrouped(std::string_view cell) {
  const size_t first = cell.starts_with('-') ? 1 : 0;
  size_t at = cell.find_first_not_of(kDigits, first);
  if (at == std::string_view::npos || at == first || at > first + 3 || cell[first] == '0')
    return std::nullopt;
  const char separator = cell[at];
  if (separator != ',' && separator != '.' && separator != ' ') return std::nullopt;
  std::string plain(cell.substr(0, at));
  size_t group = 0;
  for (bool pairs = separator == ',' && at <= first + 2; at < cell.size() && cell[at] == separator;
       at += group + 1) {
    group = std::min(cell.find_first_not_of(kDigits, at + 1), cell.size()) - at - 1;
    pairs = pairs && group == 2;
    if (group != 3 && !pairs) return std::nullopt;
    plain += cell.substr(at + 1, group);
  }
  std::optional<Numeral> numeral = ReadUngrouped(plain += cell.substr(at));
  if (!numeral || group != 3) return std::nullopt;
  if (separator != ' ') numeral->marks = separator == ',' ? kPoint : kComma;
  return numeral;
}

}  // namespace

std::optional<double> ParseNumber(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (text.empty()) return std::nullopt;
  double value = 0;
  const char* const end = text.data() + text.size();
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): it is given the end
  const fast_float::from_chars_result result = fast_float::from_chars(text.data(), end, value);
  if (result.ec == std::errc::invalid_argument || result.ptr != end) return std::nullopt;
  return value;
}

const char* ScanLongNumeral(const char* at, const char* end, char mark, Numeral& numeral) {
  if ((numeral.marks & kInDoubt) != 0) numeral.marks >>= 2;
  const fast_float::from_chars_result result = fast_float::from_chars_advanced(
      at, end, numeral.value, fast_float::parse_options(fast_float::chars_format::general, mark));
  return result.ec == std::errc::invalid_argument ? nullptr : result.ptr;
}

std::optional<Numeral> ReadNumeral(std::string_view cell) {
  if (const std::optional<Numeral> numeral = ReadUngrouped(cell)) return numeral;
  if (std::ranges::none_of(cell, absl::ascii_isdigit)) {
    const std::optional<double> infinite = ParseNumber(cell);
    if (!infinite || std::isnan(*infinite)) return std::nullopt;
    return Numeral{.value = *infinite};
  }
  if (absl::ascii_isalpha(cell[0])) return std::nullopt;
  if (cell.starts_with('+') && !cell.starts_with("+-")) cell.remove_prefix(1);
  std::string plain(cell);
  if (std::ranges::any_of(cell, [](char c) { return c == '\'' || !absl::ascii_isascii(c); })) {
    absl::StrReplaceAll({{"\u2212", "-"},
                         {"\u2013", "-"},
                         {"\u00a0", " "},
                         {"\u202f", " "},
                         {"\u2009", " "},
                         {"\u2019", " "},
                         {"'", " "}},
                        &plain);
  }
  const std::optional<Numeral> numeral = ReadUngrouped(plain);
  return numeral ? numeral : ReadGrouped(plain);
}

double AsThousands(double value) { return std::round(1000 * value); }

bool IsMissing(std::string_view cell) {
  static constexpr auto kSpellings = std::to_array<std::string_view>(
      {"", "NA", "N/A", "#N/A", "#NA", "<NA>", "NaN", "-NaN", "NULL", "\\N", ".", "?"});
  // "Na" may well be a level.
  return (cell != "Na" && IsAmong(cell, kSpellings)) || IsFailedFormula(cell);
}

bool IsPlaceholder(std::string_view cell) {
  static constexpr auto kSpellings =
      std::to_array<std::string_view>({"-", "--", "---", "\u2013", "\u2014", "..", "Na", "n.a.",
                                       "n.a", "none", "nil", "missing", "(null)", "#NULL!"});
  return IsAmong(cell, kSpellings);
}

bool IsDecoratedNumber(std::string_view cell) {
  if (cell.empty() || absl::ascii_isalpha(cell[0])) return false;
  if (cell.ends_with('-')) cell.remove_suffix(1);
  const std::string bare = absl::StrReplaceAll({cell.data(), cell.size()}, {{"$", ""},
                                                                            {"%", ""},
                                                                            {"(", ""},
                                                                            {")", ""},
                                                                            {" ", ""},
                                                                            {"\u00a0", ""},
                                                                            {"\u202f", ""},
                                                                            {"€", ""},
                                                                            {"£", ""},
                                                                            {"¥", ""}});
  return ReadNumeral(bare).has_value();
}

std::string Excerpt(std::string_view cell) {
  constexpr size_t kLongest = 60;
  size_t end = std::min(cell.size(), kLongest);
  while (end > 0 && end < cell.size() && (cell[end] & 0xc0) == 0x80) --end;
  return absl::StrCat("'", std::string(cell.substr(0, end)), end < cell.size() ? "...'" : "'");
}

}  // namespace sticky::client
