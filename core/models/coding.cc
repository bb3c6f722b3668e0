#include "core/models/coding.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/numbers.h"
#include "core/checks.h"
#include "core/models/formula/syntax.h"
#include "core/models/screening.h"
#include "core/models/spellings.h"
#include "core/numerics/large_vector.h"

namespace sticky {
namespace {

class Coder {
 public:
  Coder(const Table& table, CodingOptions options, const Admit& admit)
      : table_(table), options_(std::move(options)), admit_(admit) {}

  absl::StatusOr<Coding> Run() && {
    STICKY_RETURN_IF_ERROR(ChooseColumns());
    outcomes_.insert(outcomes_.begin(), {response_, offset_, trials_, weights_});
    STICKY_RETURN_IF_ERROR(Screen(table_, options_, outcomes_, columns_, coding_));
    if (response_ != nullptr) coding_.outcome = coding_.response_name = response_->name;
    coding_.offset_name = options_.offset;
    coding_.trials_name = options_.trials;
    if (offset_ != nullptr) coding_.offset = coding_.Dense(*offset_);
    if (trials_ != nullptr) coding_.trials = coding_.Dense(*trials_);
    if (response_ != nullptr && !options_.uncoded_response) STICKY_RETURN_IF_ERROR(CodeResponse());
    STICKY_RETURN_IF_ERROR(CheckCounts());
    if (weights_ != nullptr) STICKY_RETURN_IF_ERROR(CodeWeights());
    for (const Column* column : columns_) STICKY_RETURN_IF_ERROR(CodePredictor(*column));
    WarnOfConstants();
    WarnOfSpellings(coding_.predictors, coding_.warnings);
    if (coding_.predictors.empty()) {
      const auto left_out =
          std::ranges::find(coding_.warnings, Warning::Code::kColumnsLeftOut, &Warning::code);
      return Invalid("the table has no column that varies, besides any response",
                     left_out == coding_.warnings.end() ? "" : "; " + left_out->message);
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
    const auto respell = [&](absl::string_view field, std::string& name) -> absl::Status {
      if (name.empty() || known.contains(name)) return absl::OkStatus();
      STICKY_ASSIGN_OR_RETURN(match, MatchName(field, name, names_));
      name = std::move(match);
      return absl::OkStatus();
    };
    if (options_.response) STICKY_RETURN_IF_ERROR(respell("response", *options_.response));
    STICKY_RETURN_IF_ERROR(respell("offset", options_.offset));
    STICKY_RETURN_IF_ERROR(respell("trials", options_.trials));
    STICKY_RETURN_IF_ERROR(respell("weights", options_.weights));
    for (std::string& name : options_.ignore) STICKY_RETURN_IF_ERROR(respell("ignore", name));
    for (std::string& name : options_.always) STICKY_RETURN_IF_ERROR(respell("always", name));
    for (std::string& name : options_.keep) {
      STICKY_RETURN_IF_ERROR(respell("keep", name));
      if (!known.contains(name)) return Unknown("keep", name);
    }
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
      } else if (!column.name.empty() && std::ranges::count(options_.companions, column.name) > 0) {
        outcomes_.push_back(&column);
      } else if (!column.name.empty() && !ignored.contains(column.name)) {
        columns_.push_back(&column);
      }
    }
    STICKY_RETURN_IF_ERROR(SetAside("offset", options_.offset, offset_));
    STICKY_RETURN_IF_ERROR(SetAside("weights", options_.weights, weights_));
    return SetAside("trials", options_.trials, trials_);
  }

  // Takes a numeric column, if one is named, from those that give predictors.
  absl::Status SetAside(absl::string_view field, const std::string& name, const Column*& column) {
    if (name.empty()) return absl::OkStatus();
    if (std::ranges::find(names_, name) == names_.end()) return Unknown(field, name);
    const auto found = std::ranges::find(columns_, name, &Column::name);
    if (found == columns_.end())
      return Invalid(field, ": ", Quoted(name), " is ignored, or has another part already");
    column = *found;
    columns_.erase(found);
    return column->categorical()
               ? Invalid(field, ": ", Quoted(name), " holds text; it needs numbers")
               : absl::OkStatus();
  }

  absl::Status CodeResponse() {
    Predictor coded{.name = response_->name, .column = response_, .level = {}};
    absl::btree_set<absl::string_view> classes;
    const bool signs = options_.binary_response && !response_->categorical() &&
                       response_->size() == coding_.new_row.size() &&
                       std::ranges::all_of(response_->numbers, [](double y) {
                         return std::abs(y) == 1 || !std::isfinite(y);
                       });
    for (size_t cell = 0; cell < response_->size(); ++cell) {
      const size_t row = response_->RowOf(cell);
      if (coding_.new_row[row] < 0) continue;
      if (response_->categorical() && options_.count_response) {
        return Invalid(CellName(table_, row, *response_), " is text; the response must be counts");
      }
      if (response_->categorical()) {
        const absl::string_view label = response_->labels[cell];
        if (classes.size() == 2 && !classes.contains(label)) {
          return Invalid(CellName(table_, row, *response_), " is ", Quoted(label),
                         ", a third class after ", Quoted(*classes.begin()), " and ",
                         Quoted(*classes.rbegin()), "; a text response must have two");
        }
        classes.insert(label);
        coded.level = *classes.rbegin();
      } else if (const double value = response_->numbers[cell]; options_.binary_response &&
                                                                options_.event.empty() && !signs &&
                                                                value != 0 && value != 1) {
        return Invalid(
            CellName(table_, row, *response_), " is ", value,
            "; a logistic response must be 0 or 1, or -1 or 1, or have two text classes; for "
            "counts, name the column of `trials`; for two other numbers, name the `event`");
      }
    }
    if (offset_ == nullptr && trials_ == nullptr && ConstantValue(coded)) {
      return Invalid("the response ", Quoted(coded.name), " is constant; it must vary");
    }
    STICKY_RETURN_IF_ERROR(classes.empty() ? CodeNumbers(coded, signs)
                                           : CodeLabels(coded, {classes.begin(), classes.end()}));
    if (coding_.labelled || !options_.event.empty())
      absl::StrAppend(&coding_.outcome, " = ", coding_.event);
    return absl::OkStatus();
  }

  absl::Status NoSuchEvent(const std::vector<std::string>& values) const {
    return Invalid("`event` is ", Quoted(options_.event), ", but the response ",
                   Quoted(response_->name), " has only ",
                   QuotedList(values, values.size(), values.size()));
  }

  // `labels` are in byte order.
  absl::Status CodeLabels(Predictor coded, const std::vector<absl::string_view>& labels) {
    const std::vector<std::string> names(labels.begin(), labels.end());
    STICKY_ASSIGN_OR_RETURN(
        event, MatchName("event", options_.event.empty() ? names.back() : options_.event, names));
    if (std::ranges::count(names, event) == 0) return NoSuchEvent(names);
    coded.level = coding_.event = std::move(event);
    coding_.labelled = true;
    coding_.response = coding_.Dense(coded);
    return absl::OkStatus();
  }

  // `signs` says that the response is -1 or 1.
  absl::Status CodeNumbers(const Predictor& coded, bool signs) {
    std::vector<double>& response = coding_.response = coding_.Dense(coded);
    if (options_.event.empty()) {
      if (signs) std::ranges::replace(response, -1.0, 0.0);
      if (options_.binary_response) coding_.event = "1";
      return absl::OkStatus();
    }
    if (!options_.binary_response) {
      return Invalid(
          "`event` is set, but the response ", Quoted(coded.name),
          " holds numbers, which have an event only under `family` logistic with no `trials`");
    }
    std::vector<std::string> names;
    absl::btree_set<double> values;
    for (const double value : response) {
      if (!values.insert(value).second) continue;
      names.push_back(NumberText(value));
      if (values.size() <= 2) continue;
      return Invalid("`event` needs a response with two values, but ", Quoted(coded.name),
                     " has at least ", QuotedList(names, 3, 3));
    }
    double event = 0;
    if (!absl::SimpleAtod(options_.event, &event)) {
      // Clients send a column of truth values as 0 and 1.
      bool truth = false;
      if (!absl::SimpleAtob(options_.event, &truth)) return NoSuchEvent(names);
      event = truth ? 1 : 0;
    }
    if (std::ranges::count(values, event) == 0) return NoSuchEvent(names);
    for (double& value : response) value = value == event ? 1 : 0;
    coding_.event = NumberText(event);
    return absl::OkStatus();
  }

  absl::Status CheckCounts() const {
    for (size_t row = 0; row < coding_.new_row.size() && options_.count_response; ++row) {
      if (coding_.new_row[row] < 0) continue;
      const double count = coding_.response[coding_.new_row[row]];
      const double trials = trials_ != nullptr ? coding_.trials[coding_.new_row[row]] : count;
      if (!IsCount(count) || !IsCount(trials)) {
        return Invalid(CellName(table_, row, IsCount(count) ? *trials_ : *response_), " is ",
                       IsCount(count) ? trials : count,
                       "; a count must be a whole number, from 0 to 1e12");
      }
      if (count > trials)
        return Invalid(CellName(table_, row, *response_), " is ", count, ", but there are only ",
                       trials, " trials");
    }
    return absl::OkStatus();
  }

  absl::Status CodeWeights() {
    coding_.weights = coding_.Dense(*weights_);
    for (size_t row = 0; row < coding_.new_row.size(); ++row) {
      if (coding_.new_row[row] < 0 || coding_.weights[coding_.new_row[row]] > 0) continue;
      return Invalid(CellName(table_, row, *weights_), " is ",
                     coding_.weights[coding_.new_row[row]],
                     "; `weights` must be positive, so delete a row that should not count");
    }
    return absl::OkStatus();
  }

  std::optional<double> ConstantValue(const Predictor& predictor) const {
    const Column& column = *predictor.column;
    if (options_.constant_value) return options_.constant_value(column);
    if (!predictor.fill && coding_.IsWhole(column) && column.numbers[0] != column.numbers[1])
      return std::nullopt;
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

  // Of the cells that are there, in the rows that are used. Equal cells give exactly their value.
  double Mean(const Predictor& predictor) const {
    std::optional<double> first;
    double sum = 0;
    int stored = 0;
    int missing = 0;
    coding_.ForEach(predictor, [&](int /*row*/, double value) {
      ++(std::isfinite(value) ? stored : missing);
      if (!std::isfinite(value)) return;
      if (!first) first = value;
      sum += value - *first;
    });
    const int present = coding_.rows - missing;  // A sparse column's other cells are zero.
    return first ? *first + (sum - *first * (present - stored)) / present : 0;
  }

  absl::Status CodePredictor(const Column& column) {
    if (!column.categorical()) {
      Predictor predictor{.name = column.name, .column = &column, .level = {}};
      if (options_.fill_missing || !column.calls.empty()) predictor.fill = Mean(predictor);
      const std::optional<double> constant = ConstantValue(predictor);
      if (constant && !(options_.keep_constant && *constant != 0)) {
        coding_.constants.push_back(column.name);
      } else {
        coding_.predictors.push_back(std::move(predictor));
      }
      return absl::OkStatus();
    }
    absl::btree_set<absl::string_view> distinct;
    for (size_t row = 0; row < column.size(); ++row) {
      if (coding_.new_row[row] >= 0) distinct.insert(column.labels[row]);
    }
    std::vector<absl::string_view> levels(distinct.begin(), distinct.end());
    if (!column.order.empty()) {
      std::ranges::copy_if(column.order, levels.begin() + (levels[0].empty() ? 1 : 0),
                           [&](absl::string_view level) { return distinct.contains(level); });
    }
    // The level of missing cells comes last, so that it is not the baseline.
    if (levels[0].empty()) std::ranges::rotate(levels, levels.begin() + 1);
    if (levels.size() == 1) coding_.constants.push_back(column.name);
    name_bytes_ += static_cast<double>(levels.size() * (column.name.size() + 100));
    STICKY_RETURN_IF_ERROR(
        admit_({.dimension = static_cast<double>(coding_.predictors.size() + levels.size() - 1),
                .kept_bytes = 3 * name_bytes_}));
    for (auto level = std::next(levels.begin()); level != levels.end(); ++level) {
      coding_.predictors.push_back({.name = IndicatorName(column.name, *level),
                                    .column = &column,
                                    .level = *level,
                                    .baseline = *levels.begin()});
    }
    return absl::OkStatus();
  }

  void WarnOfConstants() {
    if (coding_.constants.empty()) return;
    coding_.warnings.push_back(ListingWarning(Warning::Code::kConstantPredictor,
                                              "left out as constant: ", coding_.constants));
  }

  const Table& table_;
  CodingOptions options_;  // With the table's own spelling of each name, once it is known.
  const Admit& admit_;
  double name_bytes_ = 0;
  std::vector<std::string> names_;
  const Column* response_ = nullptr;
  const Column* offset_ = nullptr;
  const Column* trials_ = nullptr;
  const Column* weights_ = nullptr;
  std::vector<const Column*> outcomes_;  // Those four, and the companions.
  std::vector<const Column*> columns_;   // Those that give predictors.
  Coding coding_;
};

}  // namespace

Warning ListingWarning(Warning::Code code, const std::string& start,
                       std::vector<std::string> names) {
  const size_t count = names.size();
  names.resize(std::min(count, Warning::kMostNames));
  return {code, start + QuotedList(names, count, Warning::kMostNames), names};
}

std::vector<double> Coding::Dense(const Predictor& predictor) const {
  std::vector<double> values = LargeVector<double>(rows);
  if (IsWhole(*predictor.column) && !predictor.fill) {
    std::ranges::copy(predictor.column->numbers, values.begin());
  } else {
    ForEach(predictor, [&](int row, double value) { values[row] = value; });
  }
  return values;
}

Design::Packed Coding::Pack(const Predictor& predictor, double scale, double shift) const {
  Design::Packed packed{std::vector<uint8_t>(CallBytes(rows) + kCallPadding), predictor.Counts()};
  for (double& level : packed.levels) level = level * scale + shift;
  for (size_t row = 0; row < new_row.size(); ++row) {
    if (new_row[row] < 0) continue;
    const auto at = static_cast<size_t>(new_row[row]);
    packed.calls[at / 4] |= CallAt(predictor.column->calls, row) << (2 * (at % 4));
  }
  return packed;
}

absl::StatusOr<Coding> CodeTable(const Table& table, const CodingOptions& options,
                                 const Admit& admit) {
  return Coder(table, options, admit).Run();
}

}  // namespace sticky
