#include "core/tables/impostors.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace sticky {
namespace {

// In a smaller table, a real factor may well have a different level in each row.
constexpr size_t kFewestRowsOfIdentifier = 10;
constexpr size_t kLongestDate = 40;
// Up to this many levels are a factor, whatever the column is called.
constexpr size_t kMostPlainLevels = 20;
// The mean number of spaces in a cell of free text is at least this.
constexpr size_t kSpacesOfProse = 3;
// As a share of a number. It covers sums of doubles, and files written with 15 digits.
constexpr double kRounding = 1e-13;

// Such as "id", "Patient ID" or "userId" for the word "id", but not "lipid".
bool EndsWithWord(const std::string& name, std::string_view word) {
  if (!absl::AsciiStrToLower(name).ends_with(word)) return false;
  const size_t start = name.size() - word.size();
  return start == 0 || !absl::ascii_isalpha(name[start - 1]) ||
         (absl::ascii_islower(name[start - 1]) && absl::ascii_isupper(name[start]));
}

bool IsMonth(absl::string_view word) {
  return word.size() >= 3 &&
         std::ranges::any_of(
             std::array{"january", "february", "march", "april", "may", "june", "july", "august",
                        "september", "october", "november", "december"},
             [&](const char* month) { return absl::StartsWithIgnoreCase(month, word); });
}

// With n for one or two digits, Y for a year and M for the name of a month.
std::string DatePattern(absl::string_view text) {
  std::string pattern;
  while (!text.empty()) {
    const bool digits = absl::ascii_isdigit(text[0]);
    const auto* const end =
        std::ranges::find_if_not(text, digits ? absl::ascii_isdigit : absl::ascii_isalpha);
    const absl::string_view run = text.substr(0, std::max<size_t>(end - text.begin(), 1));
    if (digits) {
      const bool year = run.size() == 4 && run >= "1800" && run < "2200";
      pattern += year ? 'Y' : (run.size() <= 2 ? 'n' : '?');
    } else if (absl::ascii_isalpha(run[0])) {
      pattern += IsMonth(run) ? 'M' : '?';
    } else {
      pattern += run[0];
    }
    text.remove_prefix(run.size());
  }
  return pattern;
}

// Whether it starts like 2024-01-31, 31.01.24, 1/31/2024, 31-Jan-24, Jan 31, 2024 or 2024-01.
bool IsDate(absl::string_view text) {
  const std::string pattern = DatePattern(text.substr(0, kLongestDate));
  return pattern == "Y-n" || pattern == "n/Y" || pattern == "M Y" || pattern == "M-n" ||
         std::ranges::any_of(
             std::array{"Y-n-n", "Y/n/n", "Y.n.n", "n/n/Y", "n/n/n", "n.n.Y", "n-n-Y", "n-M-n",
                        "n-M-Y", "n M Y", "nMY", "M n, Y", "M n Y"},
             [&](const char* start) { return pattern.starts_with(start); }) ||
         (pattern == "n.n.n" && text.size() == 8);
}

bool CountsUp(std::span<const double> cells) {
  return std::ranges::adjacent_find(cells, [](double a, double b) { return b != a + 1; }) ==
         cells.end();
}

bool VariesByRounding(std::span<const double> cells) {
  const auto first = std::ranges::find_if(cells, [](double x) { return std::isfinite(x); });
  bool varies = false;
  for (const double x : std::span(first, cells.end())) {
    if (x == *first || !std::isfinite(x)) continue;
    // Whole numbers are exact.
    const bool whole = x == std::floor(x) && *first == std::floor(*first);
    if (whole || std::abs(x - *first) > kRounding * std::abs(x)) return false;
    varies = true;
  }
  return varies;
}

const char* NumericLooks(const Column& column) {
  const std::span<const double> cells = column.numbers;
  if (cells.size() < kFewestRowsOfIdentifier) return nullptr;
  if (EndsWithWord(column.name, "date") && std::ranges::all_of(cells, [](double x) {
        return std::isnan(x) || (x >= 18000101 && x <= 21991231 && x == std::floor(x));
      })) {
    return "a date";
  }
  if (EndsWithWord(column.name, "id") &&
      std::ranges::all_of(cells, [](double x) { return x == std::floor(x); })) {
    const size_t distinct = absl::flat_hash_set<double>(cells.begin(), cells.end()).size();
    if (distinct == cells.size() || distinct > kMostPlainLevels) return "an identifier";
  }
  if (!CountsUp(cells)) return nullptr;
  const std::string name = absl::AsciiStrToLower(column.name);
  for (const char* counter :
       {"#", "...1", "case", "index", "no", "no.", "nr", "obs", "participant", "patient", "record",
        "row", "rownames", "sample", "subject", "unnamed: 0"}) {
    if (name == counter) return "an identifier";
  }
  return nullptr;
}

// `rows` counts the cells that are not missing.
const char* TextLooks(const Column& column, const absl::flat_hash_set<absl::string_view>& levels,
                      size_t rows) {
  const size_t count = levels.size();
  if (count > 2 && 2 * static_cast<size_t>(std::ranges::count_if(levels, IsDate)) > count)
    return "a date";
  const bool many = count > kMostPlainLevels;
  const bool distinct = count == rows && count >= kFewestRowsOfIdentifier;
  if (!distinct && !(many && (5 * count > 4 * rows || EndsWithWord(column.name, "id"))))
    return nullptr;
  size_t spaces = 0;
  for (const absl::string_view level : levels) spaces += std::ranges::count(level, ' ');
  return spaces >= kSpacesOfProse * count ? "free text" : "an identifier";
}

}  // namespace

std::optional<Impostor> FindImpostor(const Column& column, std::span<const int> new_row) {
  if (column.sparse) return std::nullopt;
  size_t first = 0;
  while (first < column.size() && !column.Complete(first)) ++first;
  if (first == column.size()) return Impostor{"an empty column", ""};
  if (!column.categorical()) {
    const char* const looks = NumericLooks(column);
    if (looks == nullptr) return std::nullopt;
    return Impostor{looks, absl::StrCat(std::llround(column.numbers[first]))};
  }
  absl::flat_hash_set<absl::string_view> levels;
  size_t rows = 0;
  for (size_t row = 0; row < column.size(); ++row) {
    if (new_row[row] < 0 || !column.Complete(row)) continue;
    levels.insert(column.labels[row]);
    ++rows;
  }
  const char* const looks = TextLooks(column, levels, rows);
  if (looks == nullptr) return std::nullopt;
  return Impostor{looks, std::string(std::ranges::min(levels))};
}

std::optional<Impostor> FindArtefact(const Column& column, bool leads) {
  if (column.sparse) return std::nullopt;
  const std::string& name = column.name;
  if (name == "rownames" || name == "row.names" || name == "Unnamed: 0" || name == "...1")
    return Impostor{leads ? "row names" : "an identifier", ""};
  if (column.numbers.empty()) return std::nullopt;
  if (leads && name == "X" && column.numbers[0] == 1 && CountsUp(column.numbers))
    return Impostor{"row names", ""};
  if (VariesByRounding(column.numbers)) return Impostor{"a constant, but for rounding", ""};
  return std::nullopt;
}

}  // namespace sticky
