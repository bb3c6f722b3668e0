#include "core/tables/levels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "core/checks.h"
#include "core/tables/formula/syntax.h"

namespace sticky {
namespace {

// From here on, different whole numbers can be the same double.
constexpr double kInexact = 0x1p53;

bool IsTruth(absl::string_view label) {
  return std::ranges::any_of(std::array{"yes", "no", "true", "false"},
                             [&](const char* word) { return absl::EqualsIgnoreCase(label, word); });
}

std::string WithCode(absl::string_view label, double code) {
  return absl::StrCat(label, " (", NumberText(code), ")");
}

// A number as it was typed, if it has since been rounded to single precision.
double AsTyped(double number) {
  const auto single = static_cast<float>(number);
  if (single != number || number == std::floor(number)) return number + 0.0;
  const double typed = NumberOf(absl::StrCat(single)).value_or(number);  // It prints six digits.
  return static_cast<float>(typed) == single ? typed : number;
}

template <typename Map, typename Key>
void Note(Map& places, const Key& key, int place) {
  int& known = places.try_emplace(key, place).first->second;
  if (known != place) known = LevelFinder::kAmbiguous;
}

template <typename Map, typename Key>
int PlaceOf(const Map& places, const Key& key) {
  const auto entry = places.find(key);
  return entry == places.end() ? LevelFinder::kUnseen : entry->second;
}

absl::flat_hash_map<double, absl::string_view> LabelsByCode(const Column& column) {
  absl::flat_hash_map<double, absl::string_view> labels;
  for (const DeclaredLevel& level : column.levels) {
    if (level.code) labels[*level.code] = level.label;
  }
  return labels;
}

}  // namespace

bool Variable::HasValueLabels() const {
  for (size_t k = 0; k < std::min(codes.size(), levels.size()); ++k) {
    if (!levels[k].empty() && levels[k] != NumberText(codes[k])) return true;
  }
  return false;
}

Column AsLabels(const Column& column, size_t rows) {
  const std::vector<double> values = AllCells(column, rows);
  std::map<double, size_t> places;
  for (const double value : values) {
    if (!std::isnan(value)) places[value];
  }
  Column labelled{.name = column.name, .numbers = {}, .labels = {}};
  const auto declared = LabelsByCode(column);
  absl::flat_hash_map<std::string, int> uses;
  for (auto& [code, place] : places) {
    place = labelled.levels.size();
    const std::string label =
        declared.contains(code) ? std::string(declared.at(code)) : NumberText(code);
    labelled.levels.push_back({label, code + 0.0});
    ++uses[label];
  }
  // Codes that share a label stay apart.
  for (DeclaredLevel& level : labelled.levels) {
    if (uses[level.label] > 1) level.label = WithCode(level.label, level.code.value_or(0));
  }
  for (const double value : values)
    labelled.labels.push_back(std::isnan(value) ? absl::string_view()
                                                : labelled.levels[places[value]].label);
  return labelled;
}

bool IsAllLabelled(const Column& column) {
  if (!column.HasCodes()) return false;
  const auto labels = LabelsByCode(column);
  return !column.sparse && std::ranges::all_of(column.numbers, [&](double code) {
    return std::isnan(code) || labels.contains(code);
  });
}

Classes Classes::Of(const Column& column, std::span<const int> new_row, bool as_declared) {
  absl::flat_hash_map<absl::string_view, int> places;
  for (size_t row = 0; row < column.size(); ++row) {
    if (new_row[row] >= 0) places[column.labels[row]];
  }
  absl::flat_hash_map<absl::string_view, size_t> declared;
  for (const DeclaredLevel& level : column.levels)
    declared.emplace(level.label, &level - column.levels.data());
  Classes classes{{column.name, {}}};
  std::vector<std::string>& levels = classes.variable.levels;
  for (const auto& entry : places) levels.emplace_back(entry.first);
  std::ranges::sort(levels, {}, [&](const std::string& label) {
    const size_t rank = as_declared && declared.contains(label) ? declared[label] : SIZE_MAX;
    return std::tuple(label.empty(), rank, absl::string_view(label));
  });
  for (const std::string& label : levels) {
    places.at(label) = static_cast<int>(&label - levels.data());
    const auto code = declared.contains(label) ? column.levels[declared[label]].code : std::nullopt;
    if (code) classes.variable.codes.push_back(*code);
  }
  if (classes.variable.codes.size() + places.count("") != levels.size())
    classes.variable.codes.clear();
  for (size_t row = 0; row < column.size(); ++row) {
    if (new_row[row] >= 0) classes.of_row.push_back(places[column.labels[row]]);
  }
  return classes;
}

void Classes::Lead(int level) {
  const auto lead = [level](auto& list) {
    if (!list.empty()) std::rotate(list.begin(), list.begin() + level, list.begin() + level + 1);
  };
  lead(variable.levels);
  lead(variable.codes);
  for (int& own : of_row) own = own == level ? 0 : own + int{own < level};
}

std::optional<double> NumberOf(absl::string_view label) {
  if (absl::EqualsIgnoreCase(label, "true")) return 1;
  if (absl::EqualsIgnoreCase(label, "false")) return 0;
  double number = 0;
  if (label.find_first_of("xX") != absl::string_view::npos || !absl::SimpleAtod(label, &number) ||
      !std::isfinite(number))
    return std::nullopt;
  return number + 0.0;
}

bool IsSameTruth(absl::string_view a, absl::string_view b) {
  return IsTruth(a) && absl::EqualsIgnoreCase(a, b);
}

LevelFinder::LevelFinder(const Variable& variable) : variable_(variable) {
  const auto only = [&](absl::string_view letters) {
    return std::ranges::all_of(variable.levels, [&](const std::string& label) {
      return label.size() <= 1 && absl::StrContains(letters, label);
    });
  };
  letters_ = only("yYnN") || only("tTfF");
  absl::flat_hash_set<double> spelled;
  for (int place = 0; place < std::ssize(variable.levels); ++place) {
    const std::string plain = Plain(variable.levels[place]);
    by_label_.emplace(variable.levels[place], place);
    if (IsTruth(plain)) Note(by_truth_, plain, place);
    if (const auto code = variable.Code(place)) Note(by_number_, AsTyped(*code), place);
    const std::optional<double> number = NumberOf(plain);
    all_numbers_ = all_numbers_ && (number || plain.empty());
    if (number) {
      Note(by_number_, AsTyped(*number), place);
      spelling_matters_ = !spelled.insert(*number).second || spelling_matters_;
    }
  }
}

// In lower case, with a truth value's letter written out.
std::string LevelFinder::Plain(absl::string_view label) const {
  std::string plain = absl::AsciiStrToLower(label);
  for (const char* word : {"yes", "no", "true", "false"}) {
    if (letters_ && plain.size() == 1 && plain[0] == *word) return word;
  }
  return plain;
}

int LevelFinder::Find(absl::string_view label, std::optional<double> number) const {
  if (label.empty())
    return number ? PlaceOf(by_number_, AsTyped(*number)) : PlaceOf(by_label_, label);
  for (const std::string& text : {std::string(label), number ? WithCode(label, *number) : ""}) {
    if (!text.empty() && by_label_.contains(text)) return by_label_.at(text);
  }
  const std::string plain = Plain(label);
  if (const int place = PlaceOf(by_truth_, plain); place != kUnseen) return place;
  if (number && all_numbers_ && !NumberOf(plain)) return PlaceOf(by_number_, AsTyped(*number));
  const std::optional<double> spelled = spelling_matters_ ? std::nullopt : NumberOf(plain);
  const int place = spelled ? PlaceOf(by_number_, AsTyped(*spelled)) : kUnseen;
  // Long ids are one number only if the fit read them as numbers too.
  const bool inexact = place >= 0 && spelled && std::abs(*spelled) >= kInexact &&
                       variable_.levels[place] != NumberText(*spelled);
  return inexact ? kUnseen : place;
}

absl::StatusOr<int> LevelFinder::FindTyped(absl::string_view field, const std::string& text) const {
  STICKY_ASSIGN_OR_RETURN(match, MatchName(field, text, variable_.levels));
  int place = Find(match);
  if (bool truth = false; place == kUnseen && absl::SimpleAtob(text, &truth))
    place = Find("", truth ? 1 : 0);
  return std::max(place, kUnseen);
}

std::vector<int> LevelFinder::FindCells(const Column& column, size_t rows) const {
  std::vector<int> places;
  places.reserve(rows);
  for (const absl::string_view label : column.labels) places.push_back(Find(label));
  if (column.categorical()) return places;
  const auto labels = LabelsByCode(column);
  for (const double value : AllCells(column, rows))
    places.push_back(
        std::isnan(value) ? Find("") : Find(labels.contains(value) ? labels.at(value) : "", value));
  return places;
}

}  // namespace sticky
