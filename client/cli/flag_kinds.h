// The kinds of flag. Only arguments.cc includes this, since CLI11 is slow to compile.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "client/tables/csv.h"

namespace sticky::cli {

template <typename Value>
using Choices = std::vector<std::pair<std::string, Value>>;

[[noreturn]] inline void Reject(const std::string& flag, const std::string& text,
                                const std::string& rule) {
  throw CLI::ValidationError(flag + " is '" + text + "'; " + rule);
}

inline CLI::Option* AddText(CLI::App& app, const std::string& flag, const std::string& type,
                            const std::string& help,
                            const std::function<void(const std::string&)>& set) {
  return app.add_option_function<std::string>(flag, set, help)->type_name(type);
}

template <typename Value, typename Set>
CLI::Option* AddChoice(CLI::App& app, const std::string& flag, const Choices<Value>& choices,
                       const std::string& help, const Set& set) {
  const std::string names = absl::StrJoin(
      choices, "|", [](std::string* out, const auto& choice) { *out += choice.first; });
  return AddText(app, flag, names, help, [=](const std::string& text) {
    const std::string word = text == "true" ? "on" : (text == "false" ? "off" : text);
    const auto choice = std::ranges::find(choices, word, &Choices<Value>::value_type::first);
    if (choice == choices.end()) Reject(flag, text, "it must be one of " + names);
    set(choice->second);
  });
}

// CLI11's own conversion reads 010 as octal, and wraps a negative number into an unsigned one.
template <typename Integer, typename Set>
CLI::Option* AddInteger(CLI::App& app, const std::string& flag, Integer least, Integer most,
                        const std::string& help, const Set& set) {
  return AddText(app, flag, "N", help, [=](const std::string& text) {
    Integer value = 0;
    if (!absl::SimpleAtoi(text, &value) || value < least || value > most) {
      Reject(flag, text, absl::StrCat("it must be a whole number from ", least, " to ", most));
    }
    set(value);
  });
}

// Commas divide the names, except within quotes or square brackets, as in x[1,2]. Within
// quotes, two stand for one.
inline std::vector<std::string> SplitNames(const std::string& list) {
  std::vector<std::string> names(1);
  bool quoted = false;
  bool bracketed = false;
  for (size_t i = 0; i < list.size(); ++i) {
    const char c = list[i];
    if (!quoted && (c == '[' || c == ']'))
      bracketed = c == '[' && list.find(']', i) != std::string::npos;
    if (quoted && list.compare(i, 2, "\"\"") == 0) {
      names.back() += list[i++];
    } else if (c == '"') {
      quoted = !quoted;
    } else if (c == ',' && !quoted && !bracketed) {
      names.emplace_back();
    } else {
      names.back() += c;
    }
  }
  for (std::string& name : names) absl::StripAsciiWhitespace(&name);
  std::erase(names, "");
  return names;
}

inline CLI::Option* AddNames(CLI::App& app, const std::string& flag, const std::string& help,
                             const std::function<void(const std::string&)>& add) {
  return app
      .add_option_function<std::vector<std::string>>(
          flag,
          [add](const std::vector<std::string>& lists) {
            for (const std::string& list : lists) {
              for (const std::string& name : SplitNames(list)) add(name);
            }
          },
          help)
      ->type_name("A,B")
      ->allow_extra_args(false);
}

}  // namespace sticky::cli
