// Categories: their labels, codes and order, and the rule by which one is found again.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/tables/table.h"

namespace sticky {

// How a column gives a model its numbers. It has one coefficient, or one for each level but the
// first.
struct Variable {
  int coefficients() const { return levels.empty() ? 1 : static_cast<int>(levels.size()) - 1; }
  std::optional<double> Code(size_t level) const {
    return level < codes.size() ? std::optional(codes[level]) : std::nullopt;
  }

  // Whether its codes say more than its labels do.
  bool HasValueLabels() const;

  std::string column;
  std::vector<std::string> levels;  // An empty one comes last, and stands for missing cells.
  std::optional<double> fill = {};  // What a missing number takes.
  std::string alleles = {};         // Of genotypes.
  std::vector<double> codes = {};   // Of each level but an empty one, if the cells were numbers.
};

inline std::string IndicatorName(absl::string_view column, absl::string_view level) {
  return absl::StrCat(column, "=", level.empty() ? "(missing)" : level);
}

// A numeric column as a categorical one, whose levels are its values in ascending order. Each keeps
// its declared label, or else is named by its number. The cells point into the levels, so it can
// be moved but not copied.
Column AsLabels(const Column& column, size_t rows);

// Whether it holds codes, all of which have labels.
bool IsAllLabelled(const Column& column);

// The levels that a categorical column has in some rows, and the place of each row's.
struct Classes {
  // Of the rows for which `new_row` is not negative. They go in byte order, unless `as_declared`.
  static Classes Of(const Column& column, std::span<const int> new_row, bool as_declared);

  // Makes that level the first.
  void Lead(int level);

  Variable variable;
  std::vector<int> of_row = {};
};

// What a label spells, such as 100000 for "1e+05", or 1 for "TRUE".
std::optional<double> NumberOf(absl::string_view label);
// Whether they are one of yes, no, true and false, in any letter case.
bool IsSameTruth(absl::string_view a, absl::string_view b);

// The one rule for finding a value among levels. It depends on nothing but the value and the
// levels. The first of these that finds any level decides:
//
// 1. The same text.
// 2. The same truth value, such as "Yes" for "yes".
// 3. The same number, as a label spells it or as a code, in single or double precision. Text does
//    not match so if the spelling matters, as between 1.1 and 1.10. A code with a word for its
//    label counts only if all the levels are bare numbers.
class LevelFinder {
 public:
  static constexpr int kUnseen = -1;
  static constexpr int kAmbiguous = -2;

  // The variable must outlive it.
  explicit LevelFinder(const Variable& variable);

  // The value is a label, a number, or a code with its label.
  int Find(absl::string_view label, std::optional<double> number = {}) const;
  // For what a user typed, which may also be in another letter case. `field` is for errors.
  absl::StatusOr<int> FindTyped(absl::string_view field, const std::string& text) const;
  // For each of so many rows. A missing cell is the empty label.
  std::vector<int> FindCells(const Column& column, size_t rows) const;

 private:
  std::string Plain(absl::string_view label) const;

  const Variable& variable_;
  bool letters_ = false;  // Whether the levels are just y and n, or t and f.
  bool spelling_matters_ = false;
  bool all_numbers_ = true;
  absl::flat_hash_map<absl::string_view, int> by_label_;
  absl::flat_hash_map<std::string, int> by_truth_;
  absl::flat_hash_map<double, int> by_number_;
};

}  // namespace sticky
