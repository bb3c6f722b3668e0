#include "core/tables/formula/evaluation.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "core/checks.h"
#include "core/tables/gaps.h"
#include "core/tables/levels.h"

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
  return function == "scale" ? "; predictors are standardised already" : "";
}

}  // namespace

Evaluator::Evaluator(const Table& table, Options options)
    : table_(table), options_(options), rows_(RowsOf(table)) {
  for (const Column& column : table) {
    const auto [entry, fresh] = by_name_.try_emplace(column.name, &column);
    if (!fresh) entry->second = nullptr;
  }
}

const Column* Evaluator::Find(const std::string& name) const {
  const auto entry = by_name_.find(name);
  return entry == by_name_.end() ? nullptr : entry->second;
}

const Column* Evaluator::Operand(const std::string& name) const {
  return operands_.contains(name) ? operands_.at(name) : Find(name);
}

void Evaluator::SetOperand(Column column, std::vector<double> numbers) {
  column.numbers = numbers_.emplace_back(std::move(numbers));
  const Column* const kept = Keep(std::move(column));
  operands_[kept->name] = kept;
}

absl::Status Evaluator::CheckInputs(const Expression& expression, const SourceText& text) const {
  for (const Expression& operand : expression.operands)
    STICKY_RETURN_IF_ERROR(CheckInputs(operand, text));
  if (expression.kind != Kind::kName) return expression.fault;
  const Column* const column = Find(expression.text);
  if (column != nullptr) return CheckLength(*column, rows_, "the longest");
  return text.ErrorAt(expression.place, "the table has ",
                      by_name_.contains(expression.text) ? "more than one" : "no", " column ",
                      Quoted(expression.text));
}

absl::StatusOr<const Column*> Evaluator::Evaluate(const Expression& expression,
                                                  const SourceText& text) {
  STICKY_RETURN_IF_ERROR(CheckInputs(expression, text));
  if (expression.kind == Kind::kName) return Find(expression.text);
  const bool factor = IsFactorCall(expression);
  const Expression& inner = factor ? expression.operands[0] : expression;
  Column column;
  if (inner.kind == Kind::kName) {
    column = *Find(inner.text);
  } else {
    STICKY_ASSIGN_OR_RETURN(values, NumbersOf(inner, text));
    column = {Deparse(expression), numbers_.emplace_back(std::move(values)), {}};
    if (!options_.lenient) STICKY_RETURN_IF_ERROR(CheckFinite(inner, column));
  }
  // The numbers of new rows stay as they are, to be matched with the fit's levels.
  if (factor && !column.categorical() && !options_.rows_before) column = AsLabels(column, rows_);
  column.name = Deparse(expression);
  return Keep(std::move(column));
}

// A gap that comes from a gap is for the model's own rules.
absl::Status Evaluator::CheckFinite(const Expression& expression, const Column& column) const {
  std::vector<bool> gaps(rows_);
  expression.ForEachName([&](const Expression& name) {
    for (const size_t row : RowsWithGaps(*Operand(name.text))) gaps[row] = true;
  });
  for (size_t row = 0; row < rows_; ++row) {
    if (gaps[row] || column.Complete(row)) continue;
    return Invalid(CellName(table_, row, column, options_.rows_before.value_or(0)),
                   " is not a finite number, as the logarithm of 0 is not; change the expression, "
                   "or leave out such rows with `drop_incomplete`");
  }
  return absl::OkStatus();
}

// Labels will do if they all spell numbers or truth values.
absl::StatusOr<Evaluator::Numbers> Evaluator::Read(const Expression& name,
                                                   const SourceText& text) const {
  const Column& column = *Operand(name.text);
  if (!column.categorical()) return AllCells(column, rows_);
  Numbers values;
  for (const absl::string_view label : column.labels) {
    values.push_back(NumberOf(label).value_or(kMissing));
    if (!label.empty() && std::isnan(values.back()))
      return text.ErrorAt(name.place, Quoted(name.text), " holds text, and this needs numbers");
  }
  return values;
}

absl::StatusOr<Evaluator::Numbers> Evaluator::NumbersOf(const Expression& expression,
                                                        const SourceText& text) const {
  switch (expression.kind) {
    case Kind::kNumber:
      return Numbers(rows_, expression.number);
    case Kind::kName:
      return Read(expression, text);
    case Kind::kText:
    case Kind::kDot:
    case Kind::kOpaque:
      return text.ErrorAt(expression.place, "this needs numbers, or a column of them");
    case Kind::kGroup:
      return NumbersOf(expression.operands[0], text);
    case Kind::kCall:
      return Apply(expression, text);
    case Kind::kSigned:
    case Kind::kChain:
      break;
  }
  if (expression.text == "!") return text.ErrorAt(expression.place, "! is not arithmetic");
  if (expression.operands.back().kind == Kind::kText) return CompareText(expression, text);
  STICKY_ASSIGN_OR_RETURN(values, NumbersOf(expression.operands[0], text));
  if (expression.text == "-") std::ranges::transform(values, values.begin(), std::negate());
  for (size_t k = 0; k < expression.operators.size(); ++k) {
    const auto* const found =
        std::ranges::find(kOperators, expression.operators[k], &Operator::symbol);
    if (found == kOperators.end())
      return text.ErrorAt(expression.operands[k + 1].place, expression.operators[k],
                          " is not arithmetic");
    STICKY_ASSIGN_OR_RETURN(right, NumbersOf(expression.operands[k + 1], text));
    std::ranges::transform(values, right, values.begin(), [found](double a, double b) {
      return std::isnan(a) || std::isnan(b) ? kMissing : found->at(a, b);
    });
  }
  return std::move(values);
}

absl::StatusOr<Evaluator::Numbers> Evaluator::Apply(const Expression& call,
                                                    const SourceText& text) const {
  const auto* const function = std::ranges::find(kFunctions, call.text, &Function::name);
  if (function == kFunctions.end()) {
    return text.ErrorAt(call.place, Quoted(call.text),
                        " cannot stand here; a variable may use I, log, log2, log10, log1p, exp, "
                        "sqrt and abs, or be a factor() of one argument",
                        InPlaceOf(call.text));
  }
  if (call.operands.size() != 1) return text.ErrorAt(call.place, call.text, " takes one argument");
  STICKY_ASSIGN_OR_RETURN(values, NumbersOf(call.operands[0], text));
  std::ranges::transform(values, values.begin(), function->at);
  return std::move(values);
}

absl::StatusOr<Evaluator::Numbers> Evaluator::CompareText(const Expression& chain,
                                                          const SourceText& text) const {
  const Expression& left = chain.operands[0];
  const std::string& wanted = chain.operands.back().text;
  const Column* const column = left.kind == Kind::kName ? Operand(left.text) : nullptr;
  if (!(chain.IsChain("==") || chain.IsChain("!=")) || chain.operands.size() != 2 ||
      column == nullptr ||
      !(column->categorical() || !column->levels.empty() || NumberOf(wanted))) {
    return text.ErrorAt(chain.operands.back().place,
                        "text can only follow a column of text and == or !=");
  }
  const Column coded = column->categorical() ? Column() : AsLabels(*column, rows_);
  Numbers values;
  for (const absl::string_view label : column->categorical() ? column->labels : coded.labels) {
    // New rows may spell a truth value otherwise than the fitted ones did, unless they are recoded.
    const bool same =
        label == wanted ||
        (options_.rows_before && column == Find(left.text) && IsSameTruth(label, wanted)) ||
        (!column->categorical() && NumberOf(wanted) && NumberOf(label) == NumberOf(wanted));
    values.push_back(label.empty() ? kMissing : static_cast<double>(same == chain.IsChain("==")));
  }
  return values;
}

}  // namespace sticky
