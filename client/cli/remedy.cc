#include "client/cli/remedy.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "sticky/v1/error.pb.h"

namespace sticky::cli {
namespace {

constexpr const char* kCommandPayload = "sticky/command";
constexpr size_t kMostListed = 5;

std::string ShellWord(const std::string& word) {
  const auto is_safe = [](char c) {
    return absl::ascii_isalnum(c) || std::string_view("_-+./:,@").find(c) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_safe)) return word;
  if (output::Printable(word) == word)
    return "'" + absl::StrReplaceAll(word, {{"'", R"('\'')"}}) + "'";
  // What a terminal would act on must not reach it.
  std::string escaped = "$'";
  for (const char c : word)
    escaped += is_safe(c) ? std::string(1, c) : absl::StrFormat("\\x%02x", c & 0xff);
  return escaped + "'";
}

// As SplitNames reads it.
void AppendName(std::string* list, const std::string& name) {
  *list += name.find_first_of(",\"[]") == std::string::npos
               ? name
               : '"' + absl::StrReplaceAll(name, {{"\"", "\"\""}}) + '"';
}

std::string CommandWith(const v1::TableProblems& remedy,
                        const std::vector<std::string>& categorical, const Options& options) {
  std::vector<std::string> flags;
  const auto add = [&](const std::string& flag, const auto& columns) {
    const std::string names = absl::StrJoin(columns, ",", AppendName);
    if (names.starts_with('-')) {
      flags.push_back(flag + "=" + names);
    } else if (!names.empty()) {
      flags.insert(flags.end(), {flag, names});
    }
  };
  add("--ignore", remedy.ignore());
  add("--categorical", categorical);
  if (remedy.fill_missing()) flags.emplace_back("--fill-missing");
  if (remedy.drop_incomplete() && !options.model.regression().drop_incomplete())
    flags.emplace_back("--drop-incomplete");
  std::vector<std::string> words = options.arguments;
  words.insert(std::ranges::find(words, "--"), flags.begin(), flags.end());
  std::ranges::transform(words, words.begin(), ShellWord);
  return "sticky " + absl::StrJoin(words, " ");
}

}  // namespace

absl::Status WithRemedy(const absl::Status& status, const client::TableNotes& notes,
                        const Options& options) {
  v1::TableProblems remedy;
  const auto details = status.GetPayload("type.googleapis.com/" + remedy.GetTypeName());
  const bool curable = status.ok() || (details && remedy.ParseFromString(std::string(*details)) &&
                                       remedy.rows_kept() > 0);
  if (notes.faults.empty() && (status.ok() || !curable)) return status;
  std::vector<std::string> parts;
  std::vector<std::string> categorical;
  for (const auto& [column, message, holds_categories] : notes.faults) {
    holds_categories ? categorical.push_back(column) : remedy.add_ignore(column);
    if (parts.size() < kMostListed) parts.push_back(absl::StrCat(options.subject, ": ", message));
  }
  if (notes.faults.size() > kMostListed)
    parts.push_back(
        absl::StrCat(notes.faults.size() - kMostListed, " more columns are like these"));
  if (!status.ok()) parts.emplace_back(status.message());
  absl::Status error = absl::InvalidArgumentError(absl::StrJoin(parts, ". Also, "));
  const std::string command = CommandWith(remedy, categorical, options);
  if (curable) error.SetPayload(kCommandPayload, absl::Cord(command));
  return error;
}

std::optional<std::string> OfferedCommand(const absl::Status& status) {
  const auto command = status.GetPayload(kCommandPayload);
  return command ? std::optional(std::string(*command)) : std::nullopt;
}

}  // namespace sticky::cli
