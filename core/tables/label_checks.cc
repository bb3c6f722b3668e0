#include "core/tables/label_checks.h"

#include <utf8proc.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "core/checks.h"

namespace sticky {
namespace {

constexpr size_t kMostPairs = 5;

// Unicode's NFKC_Casefold, with single spaces and no last full stop.
std::string Folded(absl::string_view level) {
  const std::string text(level);
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> mapped(
      utf8proc_NFKC_Casefold(reinterpret_cast<const utf8proc_uint8_t*>(text.c_str())), &std::free);
  std::string folded = mapped ? reinterpret_cast<const char*>(mapped.get()) : text;
  if (folded.ends_with('.')) folded.pop_back();
  absl::RemoveExtraAsciiWhitespace(&folded);
  return folded;
}

void WarnOfSpellings(std::span<const FrameColumn> predictors, std::vector<Warning>& warnings) {
  std::vector<std::string> pairs;
  std::vector<std::string> names;
  size_t count = 0;
  for (const FrameColumn& column : predictors) {
    absl::flat_hash_map<std::string, absl::string_view> spelled;
    for (const std::string& level : column.classes.variable.levels) {
      const auto [other, added] = spelled.emplace(Folded(level), level);
      if (added) continue;
      if (names.size() < Warning::kMostNames && (names.empty() || names.back() != column.name()))
        names.push_back(column.name());
      if (++count > kMostPairs) continue;
      pairs.push_back(absl::StrCat(Quoted(other->second), " and ", Quoted(level), " in ",
                                   Quoted(column.name())));
    }
  }
  if (count == 0) return;
  if (count > kMostPairs) pairs.push_back(absl::StrCat("and ", count - kMostPairs, " more"));
  warnings.push_back({Warning::Code::kSimilarLevels,
                      "some levels look alike, but count as different: " +
                          absl::StrJoin(pairs, ", ") + "; if they are one, spell them the same",
                      std::move(names)});
}

// Of one that has codes with labels and codes without, an example of the first.
std::optional<DeclaredLevel> FindLoneLabel(const Column& column) {
  if (column.categorical() || !column.HasCodes() || IsAllLabelled(column)) return std::nullopt;
  absl::flat_hash_set<double> values;
  for (const double value : column.numbers) {
    if (!std::isnan(value)) values.insert(value);
  }
  const auto found = std::ranges::find_if(column.levels, [&](const DeclaredLevel& level) {
    return level.code && values.contains(*level.code);
  });
  return found == column.levels.end() ? std::nullopt : std::optional(*found);
}

void WarnOfLoneLabels(ModelFrame& frame) {
  Warning warning{Warning::Code::kValueLabels, "", {}};
  const auto check = [&](const Expression& name) {
    if (warning.names.size() == Warning::kMostNames ||
        std::ranges::count(warning.names, name.text) > 0)
      return;
    const std::optional<DeclaredLevel> level = FindLoneLabel(*frame.evaluator->Find(name.text));
    if (!level) return;
    warning.names.push_back(name.text);
    if (warning.names.size() > kMostPairs) return;
    absl::StrAppend(&warning.message, Quoted(name.text),
                    " is read as numbers, since only some have labels, such as ",
                    Quoted(level->label), " for ", NumberText(level->code.value_or(0)), "; ");
  };
  for (const auto* columns : {&frame.others, &frame.predictors}) {
    for (const FrameColumn& column : *columns) {
      if (!column.categorical()) column.part.expression.ForEachName(check);
    }
  }
  if (warning.names.empty()) return;
  warning.message += "name any codes in `missing_values`, or a factor in `categorical`";
  frame.warnings.push_back(std::move(warning));
}

// Such as dose > 0.2, which holds of a 0.2 that was stored as 0.200000003.
void WarnOfRounding(const Expression& expression, ModelFrame& frame) {
  for (const Expression& operand : expression.operands) WarnOfRounding(operand, frame);
  if (!expression.IsComparison()) return;
  const auto& sides = expression.operands;
  const auto name = std::ranges::find(sides, Expression::Kind::kName, &Expression::kind);
  const auto limit = std::ranges::find(sides, Expression::Kind::kNumber, &Expression::kind);
  if (name == sides.end() || limit == sides.end()) return;
  const double rounded = static_cast<float>(limit->number);
  if (rounded == limit->number ||
      std::ranges::count(frame.evaluator->Find(name->text)->numbers, rounded) == 0 ||
      std::ranges::count(frame.warnings, Warning::Code::kSinglePrecision, &Warning::code) > 0)
    return;
  frame.warnings.push_back(
      {Warning::Code::kSinglePrecision,
       absl::StrCat(Quoted(name->text), " has ", NumberText(limit->number),
                    " in single precision, which is ", NumberText(rounded), " and so unequal in ",
                    Quoted(Deparse(expression)), "; compare it with a number between its values"),
       {name->text}});
}

}  // namespace

void WarnOfLabels(ModelFrame& frame) {
  WarnOfSpellings(frame.predictors, frame.warnings);
  WarnOfLoneLabels(frame);
  for (const auto* columns : {&frame.others, &frame.predictors}) {
    for (const FrameColumn& column : *columns) WarnOfRounding(column.part.expression, frame);
  }
}

}  // namespace sticky
