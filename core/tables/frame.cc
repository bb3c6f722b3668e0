#include "core/tables/frame.h"

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "core/checks.h"
#include "core/numerics/large_vector.h"
#include "core/tables/label_checks.h"
#include "core/tables/screening.h"

namespace sticky {
namespace {

using Kind = Expression::Kind;

// Whether its numbers are just those of the rows that are used.
bool IsWhole(const ModelFrame& frame, const FrameColumn& column) {
  return !column.classes.variable.fill && !column.cells->sparse &&
         std::ssize(column.cells->numbers) == frame.rows;
}

// Of the cells that are there, in the rows that are used. Equal cells give exactly their value.
double Mean(const ModelFrame& frame, const FrameColumn& column) {
  std::optional<double> first;
  double sum = 0;
  int stored = 0;
  int missing = 0;
  frame.ForEach(column, 0, [&](int /*row*/, double value) {
    ++(std::isfinite(value) ? stored : missing);
    if (!std::isfinite(value)) return;
    if (!first) first = value;
    sum += value - *first;
  });
  const int present = frame.rows - missing;  // A sparse column's other cells are zero.
  return first ? *first + (sum - *first * (present - stored)) / present : 0;
}

class Builder {
 public:
  Builder(const Table& table, const TableRequest& request, const FrameOptions& options,
          const Supervisor& supervisor)
      : request_(request),
        options_(options),
        supervisor_(supervisor),
        source_("formula", request.formula),
        frame_{&table,
               std::make_unique<Evaluator>(
                   table, Evaluator::Options{request.drop_incomplete && !request.fill_missing})} {}

  absl::StatusOr<ModelFrame> Run(Statement statement) && {
    // A formula spares the columns that it does not use.
    if (request_.formula.empty()) STICKY_RETURN_IF_ERROR(CheckShape(*frame_.table).status());
    frame_.new_row.resize(frame_.evaluator->rows());
    const auto derived = std::ranges::count_if(statement.parts, [](const Statement::Part& part) {
      return part.expression.kind != Kind::kName || part.categorical;
    });
    STICKY_RETURN_IF_ERROR(supervisor_.admit(
        {.dimension = static_cast<double>(statement.terms.size()),
         .kept_bytes = 24.0 * static_cast<double>(derived * frame_.new_row.size())}));
    std::vector<const Column*> cells;
    STICKY_RETURN_IF_ERROR(Evaluate(std::move(statement.parts), cells));
    STICKY_RETURN_IF_ERROR(Screen(request_, options_, frame_));
    for (FrameColumn& column : frame_.others) {
      if (column.part.role == Role::kGroup)
        column.classes = frame_.Classify(column, request_.declared_order);
    }
    for (FrameColumn& column : std::exchange(frame_.predictors, {}))
      STICKY_RETURN_IF_ERROR(CodePredictor(std::move(column)));
    STICKY_RETURN_IF_ERROR(SetBaselines());
    if (!frame_.constants.empty()) {
      frame_.warnings.push_back(ListingWarning(Warning::Code::kConstantPredictor,
                                               "left out as constant: ", frame_.constants));
    }
    WarnOfLabels(frame_);
    if (frame_.predictors.empty()) {
      const auto left_out =
          std::ranges::find(frame_.warnings, Warning::Code::kColumnsLeftOut, &Warning::code);
      return Invalid("the table has no column that varies, besides any response",
                     left_out == frame_.warnings.end() ? "" : "; " + left_out->message);
    }
    KeepTerms(std::move(statement.terms), cells);
    return std::move(frame_);
  }

 private:
  // Sets `cells` to the column of each part that is a predictor.
  absl::Status Evaluate(std::vector<Statement::Part> parts, std::vector<const Column*>& cells) {
    std::vector<Expression> offsets;
    for (Statement::Part& part : parts) {
      cells.push_back(nullptr);
      if (part.role == Role::kOffset) offsets.push_back(std::move(part.expression));
      if (part.role == Role::kOffset || part.role == Role::kUnused) continue;
      STICKY_ASSIGN_OR_RETURN(added, Add(std::move(part)));
      cells.back() = added;
    }
    if (offsets.empty()) return absl::OkStatus();
    // The request's own comes first among the parts, and last in the sum.
    if (!request_.offset.empty()) std::ranges::rotate(offsets, offsets.begin() + 1);
    return Add({Role::kOffset, Sum(std::move(offsets))}).status();
  }

  absl::StatusOr<const Column*> Add(Statement::Part part) {
    STICKY_ASSIGN_OR_RETURN(cells, frame_.evaluator->Evaluate(part.expression, source_));
    if (cells == options_.skipped && part.role == Role::kPredictor) return nullptr;
    for (const auto& [role, field] : {std::pair{Role::kOffset, "offset"},
                                      {Role::kTrials, "trials"},
                                      {Role::kWeight, "weights"}}) {
      if (part.role == role && cells->categorical())
        return Invalid(field, ": ", Quoted(cells->name), " holds text; it needs numbers");
    }
    const bool predictor = part.role == Role::kPredictor;
    const bool factor = predictor && !cells->categorical() && IsAllLabelled(*cells);
    if (factor) part.categorical = false;  // It is one already, and keeps its order.
    if (factor || (part.categorical && !cells->categorical()))
      cells = frame_.evaluator->Keep(AsLabels(*cells, frame_.new_row.size()));
    (predictor ? frame_.predictors : frame_.others).push_back({std::move(part), cells});
    return cells;
  }

  absl::Status CodePredictor(FrameColumn column) {
    Variable& variable = column.classes.variable;
    const Column& cells = *column.cells;
    bool constant = false;
    if (column.categorical()) {
      const bool ascending = column.part.categorical && cells.HasCodes();
      column.classes = Classes::Of(cells, frame_.new_row, request_.declared_order || ascending);
      constant = variable.levels.size() == 1;
      kept_bytes_ += static_cast<double>(3 * variable.levels.size() * (cells.name.size() + 100));
    } else {
      variable = {.column = cells.name, .levels = {}, .alleles = std::string(cells.alleles)};
      if (request_.fill_missing || !cells.calls.empty()) variable.fill = Mean(frame_, column);
      const std::optional<double> value =
          options_.constant_value ? options_.constant_value(cells) : frame_.ConstantValue(column);
      constant = value && !(options_.keeps_constants && *value != 0);
    }
    if (constant) {
      frame_.constants.push_back(cells.name);
      return absl::OkStatus();
    }
    coefficients_ += variable.coefficients();
    frame_.predictors.push_back(std::move(column));
    return cells.categorical()
               ? supervisor_.admit({.dimension = coefficients_, .kept_bytes = kept_bytes_})
               : absl::OkStatus();
  }

  // A factor(k) also goes by the name k.
  static bool IsCalled(const FrameColumn& column, absl::string_view name, bool exactly) {
    const Expression& expression = column.part.expression;
    const auto is = [&](const std::string& own) {
      return exactly ? own == name : absl::EqualsIgnoreCase(own, name);
    };
    return is(column.name()) ||
           (IsFactorCall(expression) && is(ColumnName(expression.operands[0])));
  }

  // Of COLUMN=LEVEL, either part of which may have equals signs of its own. Null if there is none.
  FrameColumn* FindFactor(const std::string& text, std::string& label) {
    for (const bool exactly : {true, false}) {
      for (size_t sign = text.find('='); sign < text.size(); sign = text.find('=', sign + 1)) {
        label = text.substr(sign + 1);
        for (FrameColumn& column : frame_.predictors) {
          if (column.categorical() &&
              IsCalled(column, absl::string_view(text).substr(0, sign), exactly))
            return &column;
        }
      }
    }
    return nullptr;
  }

  absl::Status SetBaselines() {
    absl::flat_hash_set<const FrameColumn*> done;
    for (const std::string& text : request_.baseline) {
      std::string label;
      FrameColumn* const column = FindFactor(text, label);
      if (column == nullptr) {
        return Invalid("`baseline` is ", Quoted(text),
                       "; it must be COLUMN=LEVEL, for a predictor that is categorical and varies");
      }
      if (!done.insert(column).second)
        return Invalid("`baseline` names ", Quoted(column->name()), " twice");
      const Variable& variable = column->classes.variable;
      STICKY_ASSIGN_OR_RETURN(level, LevelFinder(variable).FindTyped("baseline", label));
      if (level < 0 || label.empty()) {
        return Invalid("`baseline` is ", Quoted(text), ", but in the rows that are used ",
                       Quoted(column->name()), " has only ",
                       QuotedList(variable.levels, variable.levels.size(), 10));
      }
      column->classes.Lead(level);
    }
    return absl::OkStatus();
  }

  void KeepTerms(std::vector<Interaction> terms, const std::vector<const Column*>& cells) {
    absl::flat_hash_map<const Column*, int> places;
    for (int place = 0; place < std::ssize(frame_.predictors); ++place) {
      if (request_.formula.empty()) frame_.terms.push_back({place});
      if (!request_.formula.empty()) places[frame_.predictors[place].cells] = place;
    }
    for (Interaction& term : terms) {
      for (int& place : term) place = places.contains(cells[place]) ? places[cells[place]] : -1;
      if (std::ranges::min(term) >= 0) frame_.terms.push_back(std::move(term));
    }
  }

  const TableRequest& request_;
  const FrameOptions& options_;
  const Supervisor& supervisor_;
  const SourceText source_;
  ModelFrame frame_;
  double coefficients_ = 0;
  double kept_bytes_ = 0;
};

}  // namespace

absl::StatusOr<ModelFrame> ModelFrame::Of(const Table& source, Statement statement,
                                          const TableRequest& request, const FrameOptions& options,
                                          const Supervisor& supervisor) {
  return Builder(source, request, options, supervisor).Run(std::move(statement));
}

std::vector<double> ModelFrame::Dense(const FrameColumn& column, int level) const {
  std::vector<double> values = LargeVector<double>(rows);
  if (IsWhole(*this, column)) {
    std::ranges::copy(column.cells->numbers, values.begin());
  } else {
    ForEach(column, level, [&](int row, double value) { values[row] = value; });
  }
  return values;
}

Design::Packed ModelFrame::Pack(const FrameColumn& column, double scale, double shift) const {
  Design::Packed packed{std::vector<uint8_t>(CallBytes(rows) + kCallPadding), CountsOf(column)};
  for (double& level : packed.levels) level = level * scale + shift;
  for (size_t row = 0; row < new_row.size(); ++row) {
    if (new_row[row] < 0) continue;
    const auto at = static_cast<size_t>(new_row[row]);
    packed.calls[at / 4] |= CallAt(column.cells->calls, row) << (2 * (at % 4));
  }
  return packed;
}

Classes ModelFrame::Classify(const FrameColumn& column, bool as_declared) const {
  const Column& cells = *column.cells;
  return column.categorical() ? Classes::Of(cells, new_row, as_declared || cells.HasCodes())
                              : Classes::Of(AsLabels(cells, new_row.size()), new_row, true);
}

std::optional<double> ModelFrame::ConstantValue(const FrameColumn& column) const {
  if (IsWhole(*this, column) && column.cells->numbers[0] != column.cells->numbers[1])
    return std::nullopt;
  int stored = 0;
  double first = 0;
  bool varies = false;
  ForEach(column, 0, [&](int /*row*/, double value) {
    if (stored++ == 0) first = value;
    varies = varies || value != first;
  });
  if (varies || (first != 0 && stored < rows)) return std::nullopt;
  return first;
}

}  // namespace sticky
