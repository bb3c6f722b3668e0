#include "core/checks.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace sticky {
namespace {

constexpr size_t kLongestQuote = 80;

// Levenshtein's distance, blind to letter case.
size_t EditDistance(absl::string_view a, absl::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const bool same = absl::ascii_tolower(letter) == absl::ascii_tolower(b[j - 1]);
      const size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (same ? 0 : 1)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace

absl::Status CheckPositive(absl::string_view field, double value) {
  if (value > 0 && std::isfinite(value)) return absl::OkStatus();
  return Invalid(field, " is ", value, "; it must be positive and finite");
}

absl::Status CheckNotNegative(absl::string_view field, double value) {
  if (value >= 0 && std::isfinite(value)) return absl::OkStatus();
  return Invalid(field, " is ", value, "; it must be finite and not negative");
}

absl::Status CheckProbability(absl::string_view field, double value) {
  if (value > 0 && value < 1) return absl::OkStatus();
  return Invalid(field, " is ", value, "; it must be strictly between 0 and 1");
}

absl::Status CheckFinite(absl::string_view field, std::span<const double> values) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) {
      return Invalid(field, "[", i, "] is ", values[i], "; it must be finite");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckNames(absl::string_view field, const std::vector<std::string>& names) {
  absl::flat_hash_set<absl::string_view> seen;
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i].empty()) return Invalid(field, ": number ", i + 1, " has no name");
    if (names[i].size() > kLongestName) {
      return Invalid(field, ": the name ", Quoted(names[i]), " is longer than ", kLongestName,
                     " bytes");
    }
    if (!seen.insert(names[i]).second) {
      return Invalid(field, ": the name ", Quoted(names[i]), " is used twice; rename one");
    }
  }
  return absl::OkStatus();
}

std::string Shortened(absl::string_view text, size_t most) {
  if (text.size() <= most) return std::string(text);
  while (most > 0 && (text[most] & 0xc0) == 0x80) --most;
  return absl::StrCat(text.substr(0, most), "...");
}

std::string Quoted(absl::string_view text) {
  return absl::StrCat("'", Shortened(text, kLongestQuote), "'");
}

std::string QuotedList(const std::vector<std::string>& names, size_t count, size_t most) {
  const size_t shown = std::min(names.size(), most);
  std::string list;
  for (size_t k = 0; k < shown; ++k) absl::StrAppend(&list, k == 0 ? "" : ", ", Quoted(names[k]));
  return count > shown ? absl::StrCat(list, " and ", count - shown, " more") : list;
}

absl::StatusOr<std::string> MatchName(absl::string_view field, const std::string& wanted,
                                      const std::vector<std::string>& names) {
  std::vector<std::string> matches;
  for (const std::string& name : names) {
    if (name == wanted) return wanted;
    if (absl::EqualsIgnoreCase(name, wanted)) matches.push_back(name);
  }
  if (matches.size() < 2) return matches.empty() ? wanted : matches[0];
  return Invalid(field, ": ", Quoted(wanted), " could be any of ",
                 QuotedList(matches, matches.size(), 5), "; give its exact letter case");
}

std::string SuggestNearest(absl::string_view wanted, const std::vector<std::string>& names) {
  const std::string* nearest = nullptr;
  size_t least = 0;
  for (const std::string& name : names) {
    if (name.empty()) continue;
    const size_t distance = EditDistance(wanted.substr(0, kLongestQuote),
                                         absl::string_view(name).substr(0, kLongestQuote));
    if (nearest == nullptr || distance < least) {
      nearest = &name;
      least = distance;
    }
  }
  return nearest == nullptr ? "" : absl::StrCat("; did you mean ", Quoted(*nearest), "?");
}

}  // namespace sticky
