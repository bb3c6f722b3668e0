#include "core/models/formula/frame.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "core/checks.h"
#include "core/numerics/calls.h"

namespace sticky {
namespace {

using Kind = Expression::Kind;

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

struct Function {
  const char* name;
  double (*at)(double);
};
constexpr std::array kFunctions = {Function{"I", [](double x) { return x; }},
                                   Function{"log", [](double x) { return std::log(x); }},
                                   Function{"log2", [](double x) { return std::log2(x); }},
                                   Function{"log10", [](double x) { return std::log10(x); }},
                                   Function{"log1p", [](double x) { return std::log1p(x); }},
                                   Function{"exp", [](double x) { return std::exp(x); }},
                                   Function{"sqrt", [](double x) { return std::sqrt(x); }},
                                   Function{"abs", [](double x) { return std::abs(x); }}};

struct Operator {
  const char* symbol;
  double (*at)(double, double);
};
constexpr std::array kOperators = {
    Operator{"+", [](double a, double b) { return a + b; }},
    Operator{"-", [](double a, double b) { return a - b; }},
    Operator{"*", [](double a, double b) { return a * b; }},
    Operator{"/", [](double a, double b) { return a / b; }},
    Operator{"^", [](double a, double b) { return std::pow(a, b); }},
    Operator{"==", [](double a, double b) { return a == b ? 1.0 : 0.0; }},
    Operator{"!=", [](double a, double b) { return a != b ? 1.0 : 0.0; }},
    Operator{"<", [](double a, double b) { return a < b ? 1.0 : 0.0; }},
    Operator{">", [](double a, double b) { return a > b ? 1.0 : 0.0; }},
    Operator{"<=", [](double a, double b) { return a <= b ? 1.0 : 0.0; }},
    Operator{">=", [](double a, double b) { return a >= b ? 1.0 : 0.0; }}};

// For the functions that people bring from other programs.
const char* InPlaceOf(const std::string& function) {
  if (function == "poly") return "; write each power as a term, as in x + I(x^2)";
  if (function == "scale") return "; predictors are standardised already";
  if (function == "C") return "; write factor(x)";
  if (function == "cluster" || function == "frailty") return "; for groups, write (1 | x)";
  return function == "strata" ? "; there are no strata, so fit each apart" : "";
}

std::vector<double> AllCells(const Column& column, size_t rows) {
  std::vector<double> values(rows);
  for (size_t row = 0; row < rows && !column.calls.empty(); ++row)
    values[row] = kAlleleCounts[CallAt(column.calls, row)];
  for (size_t cell = 0; cell < column.size(); ++cell)
    values[column.RowOf(cell)] = column.Complete(cell) ? column.numbers[cell] : kMissing;
  return values;
}

}  // namespace

Frame::Frame(const Table& source, Options options) : options_(options) {
  for (const Column& column : source) {
    const auto [entry, fresh] = by_name_.try_emplace(column.name, &column);
    if (!fresh) entry->second = nullptr;
    if (!column.sparse) rows_ = std::max(rows_, column.size());
  }
  // A first column that is not sparse gives the others their length.
  const bool named = !source.empty() && source[0].name.empty() && !source[0].sparse;
  table_.push_back(named ? source[0] : Column{"", numbers_.emplace_back(rows_), {}});
}

const Column* Frame::Find(const std::string& name) const {
  const auto entry = by_name_.find(name);
  return entry == by_name_.end() ? nullptr : entry->second;
}

absl::Status Frame::CheckInputs(const Expression& expression, const Source& text) {
  for (const Expression& operand : expression.operands)
    STICKY_RETURN_IF_ERROR(CheckInputs(operand, text));
  if (expression.kind != Kind::kName) return absl::OkStatus();
  const Column* const column = Find(expression.text);
  if (column != nullptr) return CheckLength(*column, rows_, "the longest");
  return text.ErrorAt(expression.place, "the table has ",
                      by_name_.contains(expression.text) ? "more than one" : "no", " column ",
                      Quoted(expression.text));
}

absl::Status Frame::Add(const Expression& expression, const Source& text) {
  std::string name = ColumnName(expression);
  if (!added_.insert(name).second) return absl::OkStatus();
  STICKY_RETURN_IF_ERROR(CheckInputs(expression, text));
  const bool factor = (expression.IsCall("factor") || expression.IsCall("as.factor")) &&
                      expression.operands.size() == 1;
  const Expression& inner = factor ? expression.operands[0] : expression;
  Column column;
  if (inner.kind == Kind::kName) {
    column = *Find(inner.text);
  } else {
    STICKY_ASSIGN_OR_RETURN(values, Evaluate(inner, text));
    column = {name, numbers_.emplace_back(std::move(values)), {}};
    if (!options_.lenient) STICKY_RETURN_IF_ERROR(CheckFinite(inner, column));
  }
  table_.push_back(factor && !column.categorical() ? AsFactor(column) : std::move(column));
  table_.back().name = std::move(name);
  return absl::OkStatus();
}

// A gap that comes from a gap is for the model's own rules.
absl::Status Frame::CheckFinite(const Expression& expression, const Column& column) const {
  std::vector<bool> gaps(rows_);
  expression.ForEachName([&](const Expression& name) {
    const Column& input = *Find(name.text);
    for (size_t cell = 0; cell < input.size(); ++cell) {
      if (!input.Complete(cell)) gaps[input.RowOf(cell)] = true;
    }
  });
  for (size_t row = 0; row < rows_; ++row) {
    if (gaps[row] || column.Complete(row)) continue;
    return Invalid(CellName(table_, row, column, options_.rows_before),
                   " is not a finite number, as the logarithm of 0 is not; change the expression, "
                   "or leave out such rows with `drop_incomplete`");
  }
  return absl::OkStatus();
}

Column Frame::AsFactor(const Column& column) {
  const Numbers values = AllCells(column, rows_);
  std::map<double, absl::string_view> levels;
  Column factor;
  for (const double value : values) {
    if (!std::isnan(value) && !levels.contains(value))
      levels[value] = labels_.emplace_back(NumberText(value));
    factor.labels.push_back(std::isnan(value) ? "" : levels[value]);
  }
  for (const auto& [value, label] : levels) factor.order.push_back(label);
  return factor;
}

absl::StatusOr<Frame::Numbers> Frame::Evaluate(const Expression& expression,
                                               const Source& text) const {
  switch (expression.kind) {
    case Kind::kNumber:
      return Numbers(rows_, expression.number);
    case Kind::kName:
      if (!Find(expression.text)->categorical()) return AllCells(*Find(expression.text), rows_);
      return text.ErrorAt(expression.place, Quoted(expression.text),
                          " holds text, and this needs numbers");
    case Kind::kText:
    case Kind::kDot:
      return text.ErrorAt(expression.place, "this needs numbers, or a column of them");
    case Kind::kGroup:
      return Evaluate(expression.operands[0], text);
    case Kind::kCall:
      return Apply(expression, text);
    case Kind::kSigned:
    case Kind::kChain:
      break;
  }
  if (expression.operands.back().kind == Kind::kText) return CompareText(expression, text);
  STICKY_ASSIGN_OR_RETURN(values, Evaluate(expression.operands[0], text));
  if (expression.text == "-") std::ranges::transform(values, values.begin(), std::negate());
  for (size_t k = 0; k < expression.operators.size(); ++k) {
    const auto* const found =
        std::ranges::find(kOperators, expression.operators[k], &Operator::symbol);
    if (found == kOperators.end())
      return text.ErrorAt(expression.operands[k + 1].place, expression.operators[k],
                          " is not arithmetic");
    STICKY_ASSIGN_OR_RETURN(right, Evaluate(expression.operands[k + 1], text));
    std::ranges::transform(values, right, values.begin(), [found](double a, double b) {
      return std::isnan(a) || std::isnan(b) ? kMissing : found->at(a, b);
    });
  }
  return std::move(values);
}

absl::StatusOr<Frame::Numbers> Frame::Apply(const Expression& call, const Source& text) const {
  const auto* const function = std::ranges::find(kFunctions, call.text, &Function::name);
  if (function == kFunctions.end()) {
    return text.ErrorAt(call.place, Quoted(call.text),
                        " cannot stand here; a variable may use I, log, log2, log10, log1p, exp, "
                        "sqrt and abs, or be a factor() of one argument",
                        InPlaceOf(call.text));
  }
  if (call.operands.size() != 1) return text.ErrorAt(call.place, call.text, " takes one argument");
  STICKY_ASSIGN_OR_RETURN(values, Evaluate(call.operands[0], text));
  std::ranges::transform(values, values.begin(), function->at);
  return std::move(values);
}

absl::StatusOr<Frame::Numbers> Frame::CompareText(const Expression& chain,
                                                  const Source& text) const {
  const Expression& left = chain.operands[0];
  if (!(chain.IsChain("==") || chain.IsChain("!=")) || chain.operands.size() != 2 ||
      left.kind != Kind::kName || !Find(left.text)->categorical()) {
    return text.ErrorAt(chain.operands.back().place,
                        "text can only follow a column of text and == or !=");
  }
  Numbers values;
  for (const absl::string_view label : Find(left.text)->labels) {
    const bool holds = (label == chain.operands[1].text) == chain.IsChain("==");
    values.push_back(label.empty() ? kMissing : static_cast<double>(holds));
  }
  return values;
}

}  // namespace sticky
