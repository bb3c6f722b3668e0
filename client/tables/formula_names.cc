#include "client/tables/formula_names.h"

#include <algorithm>

#include "absl/strings/ascii.h"

namespace sticky::client {
namespace {

bool IsInName(char c) { return absl::ascii_isalnum(c) || c == '.' || c == '_' || (c & 0x80) != 0; }

// Takes a name, or a quotation, from the front.
std::string Take(std::string_view& rest) {
  const char quote = IsInName(rest[0]) ? '\0' : rest[0];
  std::string name;
  size_t at = quote == 0 ? 0 : 1;
  for (; at < rest.size() && (quote == 0 ? IsInName(rest[at]) : rest[at] != quote); ++at) {
    const bool escape =
        rest[at] == '\\' && at + 1 < rest.size() && (rest[at + 1] == quote || rest[at + 1] == '\\');
    name += rest[escape ? ++at : at];
  }
  rest.remove_prefix(std::min(quote == 0 ? at : at + 1, rest.size()));
  return name;
}

}  // namespace

FormulaNames FormulaNames::Of(std::string_view formula) {
  FormulaNames names;
  int depth = 0;
  char before = ' ';
  std::string last;  // The name before this one.
  while (!formula.empty()) {
    const char first = formula[0];
    if (!IsInName(first) && first != '`' && first != '"' && first != '\'') {
      depth += (first == '(' ? 1 : 0) - (first == ')' ? 1 : 0);
      if (!absl::ascii_isspace(first)) before = first;
      formula.remove_prefix(1);
      continue;
    }
    const std::string name = Take(formula);
    const size_t next = formula.find_first_not_of(" \t\n\r");
    const char after = next == std::string_view::npos ? '+' : formula[next];
    const bool alone = depth == 0 && before == '-' && (after == '+' || after == '-') &&
                       formula.find('~') == std::string_view::npos;
    if (first == '.' && name == ".") {
      names.all_others = true;
    } else if (after != '(' && (first == '`' || (IsInName(first) && !absl::ascii_isdigit(first)))) {
      (alone ? names.removed : names.used).push_back(name);
      const bool in_factor = before == '(' && (last == "factor" || last == "as.factor");
      if (after == ')' && (in_factor || before == '|')) names.categories.push_back(name);
    }
    last = name;
    before = ' ';
  }
  std::erase_if(names.removed,
                [&](const std::string& name) { return std::ranges::count(names.used, name) > 0; });
  return names;
}

}  // namespace sticky::client
