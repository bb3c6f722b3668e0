#include "core/models/coding.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_join.h"
#include "core/models/checks.h"

namespace sticky {
namespace {

constexpr size_t kNamesInWarning = 20;
// In a smaller table, a real factor may well have a different level in each row.
constexpr size_t kFewestRowsOfIdentifier = 10;

class Coder {
 public:
  Coder(const Table& table, const CodingOptions& options, const Admit& admit)
      : table_(table), options_(options), admit_(admit) {}

  absl::StatusOr<Coding> Run() && {
    STICKY_RETURN_IF_ERROR(ChooseColumns());
    STICKY_RETURN_IF_ERROR(ChooseRows());
    if (response_ != nullptr) STICKY_RETURN_IF_ERROR(CodeResponse());
    for (const Column* column : columns_) STICKY_RETURN_IF_ERROR(CodePredictor(*column));
    STICKY_RETURN_IF_ERROR(MarkAlways());
    WarnOfConstants();
    if (coding_.predictors.empty()) {
      return Invalid("the table has no column that varies, besides any response");
    }
    return std::move(coding_);
  }

 private:
  absl::Status Unknown(absl::string_view field, absl::string_view name) const {
    return Invalid(field, ": the table has no column ", Quoted(name), SuggestNearest(name, names_));
  }

  absl::Status ChooseColumns() {
    STICKY_ASSIGN_OR_RETURN(shape, CheckShape(table_));
    names_ = std::move(shape.names);
    coding_.new_row.resize(shape.rows);
    const absl::flat_hash_set<absl::string_view> known(names_.begin(), names_.end());
    if (options_.response && !known.contains(*options_.response)) {
      return Unknown("response", *options_.response);
    }
    for (const std::string& name : options_.ignore) {
      if (!known.contains(name)) return Unknown("ignore", name);
      if (name == options_.response) return Invalid("ignore: ", Quoted(name), " is the response");
    }
    const absl::flat_hash_set<absl::string_view> ignored(options_.ignore.begin(),
                                                         options_.ignore.end());
    for (const std::string& name : options_.always) {
      if (name == options_.response) return Invalid("always: ", Quoted(name), " is the response");
      if (ignored.contains(name)) return Invalid(Quoted(name), " is in both always and ignore");
    }
    for (const Column& column : table_) {
      if (column.name == options_.response) {
        response_ = &column;
      } else if (!column.name.empty() && !ignored.contains(column.name)) {
        columns_.push_back(&column);
      }
    }
    return absl::OkStatus();
  }

  absl::Status ChooseRows() {
    const size_t total = coding_.new_row.size();
    std::vector<const Column*> used = columns_;
    if (response_ != nullptr) used.insert(used.begin(), response_);
    struct Gap {
      const Column* column;
      size_t cell;
    };
    std::vector<Gap> first_gap(total);
    for (const Column* column : used) {
      size_t gaps = 0;
      for (size_t cell = 0; cell < column->size(); ++cell) {
        if (column->Complete(cell)) continue;
        ++gaps;
        if (Gap& gap = first_gap[column->RowOf(cell)]; gap.column == nullptr) gap = {column, cell};
      }
      if (gaps == total && total > 0) {
        return Invalid("column ", Quoted(column->name), " is missing in every row",
                       column == response_ ? "" : "; leave it out with --ignore (field ignore)");
      }
    }
    for (size_t row = 0; row < total; ++row) {
      const auto [column, cell] = first_gap[row];
      coding_.new_row[row] = column == nullptr ? coding_.rows++ : -1;
      if (column == nullptr || options_.drop_incomplete) continue;
      const bool infinite = !column->categorical() && std::isinf(column->numbers[cell]);
      return Invalid(CellName(table_, row, *column), infinite ? " is not finite" : " is missing",
                     "; leave out such rows with --drop-incomplete (field drop_incomplete)");
    }
    if (coding_.rows < 2) {
      return Invalid("the table has ", coding_.rows, " complete rows; it needs at least 2");
    }
    if (std::cmp_less(coding_.rows, total)) {
      coding_.warnings.push_back(
          {.code = Warning::Code::kRowsDropped,
           .message = absl::StrCat("left out ", total - coding_.rows, " of ", total,
                                   " rows for a missing or non-finite cell"),
           .names = {}});
    }
    return absl::OkStatus();
  }

  absl::Status CodeResponse() {
    Predictor coded{.name = response_->name, .column = response_, .level = {}};
    absl::btree_set<absl::string_view> classes;
    for (size_t cell = 0; cell < response_->size(); ++cell) {
      const size_t row = response_->RowOf(cell);
      if (coding_.new_row[row] < 0) continue;
      if (response_->categorical()) {
        const absl::string_view label = response_->labels[cell];
        if (classes.size() == 2 && !classes.contains(label)) {
          return Invalid(CellName(table_, row, *response_), " is ", Quoted(label),
                         ", a third class after ", Quoted(*classes.begin()), " and ",
                         Quoted(*classes.rbegin()), "; a text response must have two");
        }
        classes.insert(label);
        coded.level = *classes.rbegin();
      } else if (const double value = response_->numbers[cell];
                 options_.binary_response && value != 0 && value != 1) {
        return Invalid(CellName(table_, row, *response_), " is ", value,
                       "; a logistic response must be 0 or 1, or have two text classes");
      }
    }
    if (ConstantValue(coded)) {
      return Invalid("the response ", Quoted(coded.name), " is constant; it must vary");
    }
    coding_.response = coding_.Dense(coded);
    return absl::OkStatus();
  }

  std::optional<double> ConstantValue(const Predictor& predictor) const {
    int stored = 0;
    double first = 0;
    bool varies = false;
    coding_.ForEach(predictor, [&](int /*row*/, double value) {
      if (stored++ == 0) first = value;
      varies = varies || value != first;
    });
    if (varies || (first != 0 && stored < coding_.rows)) return std::nullopt;
    return first;
  }

  absl::Status CodePredictor(const Column& column) {
    if (!column.categorical()) {
      Predictor predictor{.name = column.name, .column = &column, .level = {}};
      const std::optional<double> constant = ConstantValue(predictor);
      if (constant && !(options_.keep_constant && *constant != 0)) {
        constants_.push_back(column.name);
      } else {
        coding_.predictors.push_back(std::move(predictor));
      }
      return absl::OkStatus();
    }
    absl::btree_set<absl::string_view> levels;
    for (size_t row = 0; row < column.size(); ++row) {
      if (coding_.new_row[row] >= 0) levels.insert(column.labels[row]);
    }
    if (levels.size() == 1) constants_.push_back(column.name);
    if (std::cmp_equal(levels.size(), coding_.rows) && levels.size() >= kFewestRowsOfIdentifier) {
      return Invalid("column ", Quoted(column.name), " has different text in every row, such as ",
                     Quoted(*levels.begin()), ", like an identifier or a date; leave it out with ",
                     "--ignore (field ignore)");
    }
    name_bytes_ += static_cast<double>(levels.size() * (column.name.size() + 100));
    STICKY_RETURN_IF_ERROR(
        admit_({.dimension = static_cast<double>(coding_.predictors.size() + levels.size() - 1),
                .kept_bytes = 3 * name_bytes_}));
    for (auto level = std::next(levels.begin()); level != levels.end(); ++level) {
      coding_.predictors.push_back(
          {.name = absl::StrCat(column.name, "=", *level), .column = &column, .level = *level});
    }
    return absl::OkStatus();
  }

  absl::Status MarkAlways() {
    absl::flat_hash_map<absl::string_view, bool> found;
    for (const std::string& name : options_.always) found[name] = false;
    const auto mark = [&found](const std::string& name) {
      const auto entry = found.find(name);
      if (entry != found.end()) entry->second = true;
      return entry != found.end();
    };
    for (const std::string& name : constants_) mark(name);
    for (Predictor& predictor : coding_.predictors) {
      const bool by_column = mark(predictor.column->name);
      predictor.always = mark(predictor.name) || by_column;
    }
    for (const std::string& name : options_.always) {
      if (!found[name]) return Unknown("always", name);
    }
    return absl::OkStatus();
  }

  void WarnOfConstants() {
    if (constants_.empty()) return;
    const size_t count = constants_.size();
    constants_.resize(std::min(count, kNamesInWarning));
    const std::string list = absl::StrJoin(
        constants_, ", ", [](std::string* out, const std::string& name) { *out += Quoted(name); });
    coding_.warnings.push_back(
        {.code = Warning::Code::kConstantPredictor,
         .message = absl::StrCat("left out as constant: ", list,
                                 count > kNamesInWarning
                                     ? absl::StrCat(" and ", count - kNamesInWarning, " more")
                                     : ""),
         .names = constants_});
  }

  const Table& table_;
  const CodingOptions& options_;
  const Admit& admit_;
  double name_bytes_ = 0;
  std::vector<std::string> names_;
  const Column* response_ = nullptr;
  std::vector<const Column*> columns_;  // Those that give predictors.
  std::vector<std::string> constants_;
  Coding coding_;
};

}  // namespace

std::vector<double> Coding::Dense(const Predictor& predictor) const {
  std::vector<double> values(rows);
  ForEach(predictor, [&](int row, double value) { values[row] = value; });
  return values;
}

// Works in units of a power of two near the largest value, which is exact and cannot overflow, and
// about the first value, so that a huge offset costs no digits.
Moments SampleMoments(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  const double unit = std::ldexp(1.0, std::clamp(std::ilogb(largest), -1000, 1000));
  const double inverse = 1 / unit;
  const double first = values[0] * inverse;
  const auto count = static_cast<double>(values.size());
  double sum = 0;
  for (const double value : values) sum += value * inverse - first;
  const double mean = sum / count;
  double squares = 0;
  for (const double value : values) {
    const double deviation = value * inverse - first - mean;
    squares += deviation * deviation;
  }
  return {.mean = (first + mean) * unit, .sd = std::sqrt(squares / (count - 1)) * unit};
}

absl::StatusOr<Coding> CodeTable(const Table& table, const CodingOptions& options,
                                 const Admit& admit) {
  return Coder(table, options, admit).Run();
}

}  // namespace sticky
