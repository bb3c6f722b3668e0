// Checks of user input that several models share. Errors name the field, its value and the rule.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/status.h"

namespace sticky {

inline constexpr size_t kLongestName = 1000;

absl::Status CheckPositive(absl::string_view field, double value);
absl::Status CheckNotNegative(absl::string_view field, double value);
absl::Status CheckProbability(absl::string_view field, double value);
absl::Status CheckFinite(absl::string_view field, std::span<const double> values);
// Names must be distinct, not empty, and not too long.
absl::Status CheckNames(absl::string_view field, const std::vector<std::string>& names);

// Cut short at a whole character, with ... for the rest, if it has over so many bytes.
std::string Shortened(absl::string_view text, size_t most);
// `text` in quotes, cut short at a whole character if it is long.
std::string Quoted(absl::string_view text);

// The first `most` of them in quotes, and how many more there are of `count`.
std::string QuotedList(const std::vector<std::string>& names, size_t count, size_t most);

// The one of `names` that is `wanted`, or else that differs from it only in the case of ASCII
// letters. With none it is `wanted` itself, and with several an error.
absl::StatusOr<std::string> MatchName(absl::string_view field, const std::string& wanted,
                                      const std::vector<std::string>& names);

// "; did you mean 'x'?" with the nearest of `names`, or nothing if there are none.
std::string SuggestNearest(absl::string_view wanted, const std::vector<std::string>& names);

}  // namespace sticky
