#include "core/models/regression/formula_table.h"

#include <algorithm>
#include <utility>

#include "core/checks.h"
#include "core/models/formula/expansion.h"

namespace sticky {
namespace {

using Kind = Expression::Kind;

Expression Sum(std::vector<Expression> parts) {
  if (parts.size() == 1) return std::move(parts[0]);
  const std::vector<std::string> signs(parts.size() - 1, "+");
  for (Expression& part : parts) {
    if (part.kind == Kind::kChain)
      part = {.kind = Kind::kGroup, .place = part.place, .operands = {part}};
  }
  return {.kind = Kind::kChain,
          .place = parts[0].place,
          .operands = std::move(parts),
          .operators = signs};
}

class Builder {
 public:
  Builder(const Table& source, const RegressionOptions& given)
      : text_("formula", given.formula),
        table_{std::make_unique<Frame>(
                   source, Frame::Options{given.drop_incomplete && !given.fill_missing}),
               given,
               {}},
        options_(table_.options) {
    for (const Column& column : source) {
      if (!column.name.empty()) context_.columns.push_back(column.name);
    }
  }

  absl::StatusOr<FormulaTable> Run(const Admit& admit) && {
    if (!options_.response.empty()) return Invalid("give `formula` or `response`, not both");
    STICKY_RETURN_IF_ERROR(Respell("offset", options_.offset));
    STICKY_RETURN_IF_ERROR(Respell("trials", options_.trials));
    STICKY_RETURN_IF_ERROR(Respell("weights", options_.weights));
    for (std::string& name : options_.ignore) STICKY_RETURN_IF_ERROR(Respell("ignore", name));
    for (std::string& name : options_.keep) STICKY_RETURN_IF_ERROR(Respell("keep", name));
    context_.not_in_dot = std::exchange(options_.ignore, {});
    const std::vector<std::string> ignored = context_.not_in_dot;
    context_.not_in_dot.insert(context_.not_in_dot.end(),
                               {options_.offset, options_.trials, options_.weights});
    context_.not_in_dot.insert(context_.not_in_dot.end(), options_.loss_columns.begin(),
                               options_.loss_columns.end());
    context_.main_effects = options_.adjust;
    STICKY_ASSIGN_OR_RETURN(formula, ExpandFormula(text_, context_));
    const auto derived = std::ranges::count(formula.variables, Kind::kCall, &Expression::kind);
    STICKY_RETURN_IF_ERROR(admit(
        {.dimension = static_cast<double>(formula.terms.size()),
         .kept_bytes = 24.0 * static_cast<double>(derived * table_.frame->table()[0].size())}));
    options_.intercept = options_.intercept && formula.intercept;
    STICKY_RETURN_IF_ERROR(AddTerms(formula, ignored));
    STICKY_RETURN_IF_ERROR(AddResponse(formula.response));
    STICKY_RETURN_IF_ERROR(AddOffset(std::move(formula.offsets)));
    if (formula.group) STICKY_RETURN_IF_ERROR(AddGroup(*formula.group));
    STICKY_RETURN_IF_ERROR(AddPart(options_.trials));
    STICKY_RETURN_IF_ERROR(AddPart(options_.weights));
    for (std::string& name : options_.loss_columns) STICKY_RETURN_IF_ERROR(AddPart(name));
    return std::move(table_);
  }

 private:
  absl::Status Respell(const char* field, std::string& name) const {
    if (name.empty()) return absl::OkStatus();
    STICKY_ASSIGN_OR_RETURN(match, MatchName(field, name, context_.columns));
    name = match;
    if (std::ranges::count(context_.columns, name) > 0) return absl::OkStatus();
    return Invalid(field, ": the table has no column ", Quoted(name),
                   SuggestNearest(name, context_.columns));
  }

  // Adds a column that goes with the response, and sets `name` to its name in the frame. That
  // differs from any term's, since one column may be both, as a weight and a predictor.
  absl::Status AddPart(Expression expression, std::string& name) {
    while (table_.frame->Has(ColumnName(expression)))
      expression = {
          .kind = Kind::kCall, .place = expression.place, .text = "I", .operands = {expression}};
    name = ColumnName(expression);
    if (expression.kind != Kind::kName) table_.derived.push_back(expression);
    return table_.frame->Add(expression, text_);
  }
  absl::Status AddPart(std::string& name) {
    if (name.empty() || table_.frame->Find(name) == nullptr) return absl::OkStatus();
    return AddPart({.kind = Kind::kName, .text = name}, name);
  }

  // What the formula names is a predictor, whatever it looks like.
  absl::Status AddTerms(const ExpandedFormula& formula, const std::vector<std::string>& ignored) {
    std::vector<std::string> keep;
    for (const Interaction& term : formula.terms) {
      std::vector<std::string>& names = table_.terms.emplace_back();
      for (const int number : term) {
        const Expression& variable = formula.variables[number];
        const std::string& name = names.emplace_back(ColumnName(variable));
        if (table_.frame->Has(name)) continue;
        if (variable.place > 0 && std::ranges::count(ignored, name) > 0)
          return Invalid(Quoted(name), " is in both `formula` and `ignore`");
        if (variable.place > 0 || std::ranges::count(options_.keep, name) > 0) keep.push_back(name);
        if (variable.kind != Kind::kName) table_.derived.push_back(variable);
        STICKY_RETURN_IF_ERROR(table_.frame->Add(variable, text_));
      }
    }
    options_.keep = std::move(keep);
    return absl::OkStatus();
  }

  absl::Status AddResponse(const Expression& response) {
    if (response.IsCall("Surv") || options_.family == Family::kCox) return AddSurvival(response);
    if (!response.IsCall("cbind")) return AddPart(response, options_.response);
    if (response.operands.size() != 2 || options_.family != Family::kLogistic ||
        !options_.trials.empty()) {
      return text_.ErrorAt(response.place,
                           "cbind(successes, failures) needs `family` logistic, and no `trials`");
    }
    STICKY_RETURN_IF_ERROR(AddPart(response.operands[0], options_.response));
    return AddPart(Sum(response.operands), options_.trials);
  }

  absl::Status AddSurvival(const Expression& response) {
    if (options_.family != Family::kCox)
      return text_.ErrorAt(response.place, "Surv needs `family` cox");
    if (!response.IsCall("Surv") || response.operands.empty() || response.operands.size() > 2)
      return text_.ErrorAt(
          response.place,
          "`family` cox needs the response Surv(time, event), and takes no times of entry");
    STICKY_RETURN_IF_ERROR(AddPart(response.operands[0], options_.response));
    return response.operands.size() == 1 ? absl::OkStatus()
                                         : AddPart(response.operands[1], options_.status);
  }

  // A column such as a year may be a term too.
  absl::Status AddGroup(const Expression& name) {
    const Expression factor{
        .kind = Kind::kCall, .place = name.place, .text = "factor", .operands = {name}};
    const Expression& group = table_.frame->Has(name.text) ? factor : name;
    if (table_.frame->Has(ColumnName(group)) ||
        (&group == &factor && table_.frame->Find(name.text)->categorical()))
      return text_.ErrorAt(name.place, Quoted(name.text),
                           " has another part in the formula, so it cannot give the groups");
    table_.group = name.text;
    options_.group = ColumnName(group);
    return table_.frame->Add(group, text_);
  }

  absl::Status AddOffset(std::vector<Expression> offsets) {
    if (!options_.offset.empty()) offsets.push_back({.kind = Kind::kName, .text = options_.offset});
    return offsets.empty() ? absl::OkStatus() : AddPart(Sum(std::move(offsets)), options_.offset);
  }

  const Source text_;
  FormulaContext context_;
  FormulaTable table_;
  RegressionOptions& options_;
};

}  // namespace

absl::StatusOr<FormulaTable> FormulaTable::Of(const Table& source, const RegressionOptions& given,
                                              const Admit& admit) {
  return Builder(source, given).Run(admit);
}

void NoteDerived(const FormulaTable& table, Formula& formula) {
  absl::flat_hash_set<std::string> known = {formula.offset};
  for (const Variable& variable : formula.variables) known.insert(variable.column);
  const auto need = [&](const std::string& name) {
    if (!known.insert(name).second) return;
    const Column& column = *table.frame->Find(name);
    formula.inputs.push_back({name,
                              std::vector<std::string>(column.categorical() ? 1 : 0),
                              {},
                              std::string(column.alleles)});
  };
  for (const Expression& expression : table.derived) {
    if (!known.contains(Deparse(expression))) continue;
    formula.derived.push_back(Deparse(expression));
    expression.ForEachName([&](const Expression& name) { need(name.text); });
  }
  if (table.group.empty()) return;
  formula.group.column = table.group;
  need(table.group);
}

}  // namespace sticky
