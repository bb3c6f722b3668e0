#include "client/tables/names.h"

#include <algorithm>
#include <map>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace sticky::client {
namespace {

bool IsTruthWord(const std::string& label) {
  const auto is = [&](absl::string_view word) {
    return label.size() == word.size() && absl::EqualsIgnoreCase(label, word);
  };
  return is("yes") || is("no") || is("true") || is("false");
}

bool IsLetterOf(const std::string& label, std::string_view letters) {
  return label.size() == 1 && letters.find(absl::ascii_tolower(label[0])) != std::string_view::npos;
}

}  // namespace

std::vector<int> FindColumns(const v1::Table& table, std::span<const std::string> wanted) {
  if (wanted.empty()) return {};
  absl::flat_hash_map<std::string, int> exact;
  for (const std::string& name : wanted) exact.emplace(name, -1);
  absl::flat_hash_map<std::string, int> folded;
  for (int c = 0; c < table.columns_size(); ++c) {
    const std::string& name = table.columns(c).name();
    if (const auto entry = exact.find(name); entry != exact.end()) {
      if (entry->second < 0) entry->second = c;
    } else if (const auto [other, added] = folded.emplace(absl::AsciiStrToLower(name), c); !added) {
      other->second = -1;
    }
  }
  std::vector<int> found;
  for (const std::string& name : wanted) {
    int& index = exact[name];
    if (const auto other = folded.find(absl::AsciiStrToLower(name));
        index < 0 && other != folded.end()) {
      std::swap(index, other->second);
    }
    found.push_back(index);
  }
  return found;
}

void UnifyTruthValues(v1::Column& column) {
  const auto holds_only = [&](std::string_view letters) {
    return std::ranges::all_of(column.labels(), [&](const std::string& label) {
      return label.empty() || IsLetterOf(label, letters);
    });
  };
  const bool letters = holds_only("yn") || holds_only("tf");
  const auto applies = [&](const std::string& label) {
    return letters ? !label.empty() : IsTruthWord(label);
  };
  // By whether the first letter and the last are capitals.
  std::map<std::pair<bool, bool>, int> styles;
  for (const std::string& label : column.labels()) {
    if (applies(label))
      ++styles[{absl::ascii_isupper(label[0]), absl::ascii_isupper(label.back())}];
  }
  if (styles.empty()) return;
  const auto [first, rest] =
      std::ranges::max_element(styles, {}, [](const auto& style) { return style.second; })->first;
  for (std::string& label : *column.mutable_labels()) {
    if (!applies(label)) continue;
    for (char& c : label) {
      c = first && (rest || &c == label.data()) ? absl::ascii_toupper(c) : absl::ascii_tolower(c);
    }
  }
}

}  // namespace sticky::client
