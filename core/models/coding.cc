#include "core/models/coding.h"

#include <algorithm>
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
  Coder(const Table& table, const CodingOptions& options) : table_(table), options_(options) {}

  absl::StatusOr<Coding> Run() && {
    STICKY_RETURN_IF_ERROR(ChooseColumns());
    STICKY_RETURN_IF_ERROR(ChooseRows());
    STICKY_RETURN_IF_ERROR(CodeResponse());
    for (const Column* column : columns_) STICKY_RETURN_IF_ERROR(CodePredictor(*column));
    STICKY_RETURN_IF_ERROR(MarkAlways());
    WarnOfConstants();
    if (coding_.predictors.empty()) {
      return Invalid("the table has no predictor that varies, besides the response ",
                     Quoted(options_.response));
    }
    return std::move(coding_);
  }

 private:
  absl::Status Unknown(absl::string_view field, absl::string_view name) const {
    return Invalid(field, ": the table has no column ", Quoted(name), SuggestNearest(name, names_));
  }

  absl::Status ChooseColumns() {
    if (table_.empty()) return Invalid("the table has no columns");
    for (const Column& column : table_) {
      if (column.size() != table_[0].size()) {
        return Invalid("column ", Quoted(column.name), " has ", column.size(), " rows, but column ",
                       Quoted(table_[0].name), " has ", table_[0].size());
      }
      if (!column.name.empty()) {
        names_.push_back(column.name);
      } else if (&column != table_.data()) {
        return Invalid("column ", &column - table_.data() + 1,
                       " has no name; only the first may lack one, and then holds row names");
      }
    }
    STICKY_RETURN_IF_ERROR(CheckNames("columns", names_));
    const absl::flat_hash_set<absl::string_view> known(names_.begin(), names_.end());
    if (!known.contains(options_.response)) return Unknown("response", options_.response);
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

  std::string Cell(size_t row, const Column& column) const {
    const bool named = table_[0].name.empty() && table_[0].categorical();
    return absl::StrCat("row ", row + 1,
                        named ? absl::StrCat(" (", Quoted(table_[0].labels[row]), ")") : "",
                        ", column ", Quoted(column.name));
  }

  absl::Status ChooseRows() {
    const size_t total = table_[0].size();
    std::vector<const Column*> gap(total);  // The first column in which each row is incomplete.
    for (size_t c = 0; c <= columns_.size(); ++c) {
      const Column* column = c == 0 ? response_ : columns_[c - 1];
      size_t gaps = 0;
      for (size_t row = 0; row < total; ++row) {
        if (column->Complete(row)) continue;
        ++gaps;
        if (gap[row] == nullptr) gap[row] = column;
      }
      if (gaps == total && total > 0) {
        return Invalid("column ", Quoted(column->name), " is missing in every row",
                       c == 0 ? "" : "; leave it out with --ignore (field ignore)");
      }
    }
    for (size_t row = 0; row < total; ++row) {
      if (gap[row] == nullptr) {
        coding_.rows.push_back(static_cast<int>(row));
      } else if (!options_.drop_incomplete) {
        const bool infinite = !gap[row]->categorical() && std::isinf(gap[row]->numbers[row]);
        return Invalid(Cell(row, *gap[row]), infinite ? " is not finite" : " is missing",
                       "; leave out such rows with --drop-incomplete (field drop_incomplete)");
      }
    }
    if (coding_.rows.size() < 2) {
      return Invalid("the table has ", coding_.rows.size(), " complete rows; it needs at least 2");
    }
    if (coding_.rows.size() < total) {
      coding_.warnings.push_back(
          {.code = Warning::Code::kRowsDropped,
           .message = absl::StrCat("left out ", total - coding_.rows.size(), " of ", total,
                                   " rows for a missing or non-finite cell"),
           .names = {}});
    }
    return absl::OkStatus();
  }

  absl::Status CodeResponse() {
    Predictor coded{.name = response_->name, .column = response_, .level = {}};
    absl::btree_set<absl::string_view> classes;
    if (response_->categorical()) {
      for (const int row : coding_.rows) {
        const absl::string_view label = response_->labels[row];
        if (classes.size() == 2 && !classes.contains(label)) {
          return Invalid(Cell(row, *response_), " is ", Quoted(label), ", a third class after ",
                         Quoted(*classes.begin()), " and ", Quoted(*classes.rbegin()),
                         "; a text response must have two");
        }
        classes.insert(label);
      }
      coded.level = *classes.rbegin();
    }
    if (IsConstant(coded)) {
      return Invalid("the response ", Quoted(coded.name), " is constant; it must vary");
    }
    for (const int row : coding_.rows) coding_.response.push_back(coded.At(row));
    return absl::OkStatus();
  }

  bool IsConstant(const Predictor& predictor) const {
    const double first = predictor.At(coding_.rows[0]);
    return std::ranges::all_of(coding_.rows, [&](int row) { return predictor.At(row) == first; });
  }

  absl::Status CodePredictor(const Column& column) {
    if (!column.categorical()) {
      Predictor predictor{.name = column.name, .column = &column, .level = {}};
      if (IsConstant(predictor) &&
          !(options_.keep_constant && predictor.At(coding_.rows[0]) != 0)) {
        constants_.push_back(column.name);
      } else {
        coding_.predictors.push_back(std::move(predictor));
      }
      return absl::OkStatus();
    }
    absl::btree_set<absl::string_view> levels;
    for (const int row : coding_.rows) levels.insert(column.labels[row]);
    if (levels.size() == 1) constants_.push_back(column.name);
    if (levels.size() == coding_.rows.size() && levels.size() >= kFewestRowsOfIdentifier) {
      return Invalid("column ", Quoted(column.name), " has different text in every row, such as ",
                     Quoted(*levels.begin()), ", like an identifier or a date; leave it out with ",
                     "--ignore (field ignore)");
    }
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
  std::vector<std::string> names_;
  const Column* response_ = nullptr;
  std::vector<const Column*> columns_;  // Those that give predictors.
  std::vector<std::string> constants_;
  Coding coding_;
};

}  // namespace

absl::StatusOr<Coding> CodeTable(const Table& table, const CodingOptions& options) {
  return Coder(table, options).Run();
}

}  // namespace sticky
