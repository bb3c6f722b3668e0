#include "core/tables/needs.h"

#include <algorithm>
#include <array>

#include "absl/container/btree_set.h"
#include "absl/strings/ascii.h"

namespace sticky {
namespace {

// They stand for the columns that only a dot names. Two, so that they can interact.
constexpr std::array kOthers = {"\n1", "\n2"};

// A table that has every column that the request names, and some others.
absl::StatusOr<Table> Imagine(const TableRequest& request) {
  absl::btree_set<std::string> names = {request.response, request.offset, request.trials,
                                        request.weights};
  for (const auto* list : {&request.adjust, &request.ignore, &request.keep, &request.categorical})
    names.insert(list->begin(), list->end());
  for (const auto& [field, text] :
       {std::pair{"formula", &request.formula}, {"loss", &request.loss}}) {
    if (text->empty()) continue;
    STICKY_ASSIGN_OR_RETURN(named, Needs::Of(SourceText(field, *text)));
    names.insert(named.columns.begin(), named.columns.end());
  }
  names.insert(kOthers.begin(), kOthers.end());
  Table table;
  for (const std::string& name : names) table.push_back({name, {}, {}});
  return table;
}

// Whether any of the statement's predictors stands for the columns that the request does not name.
bool HasOthers(const Statement& statement) {
  return std::ranges::any_of(statement.parts, [](const Statement::Part& part) {
    return part.role == Role::kPredictor && part.expression.text == kOthers[0];
  });
}

}  // namespace

absl::StatusOr<Needs> Needs::Of(const SourceText& source) {
  STICKY_ASSIGN_OR_RETURN(expression, source.Parse());
  Needs needs;
  expression.ForEachName([&](const Expression& name) { needs.columns.push_back(name.text); });
  return needs;
}

absl::StatusOr<Needs> Needs::Of(const TableRequest& request) {
  STICKY_ASSIGN_OR_RETURN(table, Imagine(request));
  STICKY_ASSIGN_OR_RETURN(statement, Statement::Of(table, request));
  const SourceText source("formula", request.formula);
  Needs needs{.all_others = HasOthers(statement)};
  absl::btree_set<std::string> columns(request.always.begin(), request.always.end());
  columns.insert(request.keep.begin(), request.keep.end());
  absl::btree_set<std::string> categories(request.categorical.begin(), request.categorical.end());
  absl::btree_set<std::string> unused(request.ignore.begin(), request.ignore.end());
  for (const auto& [role, expression, wanted, categorical] : statement.parts) {
    if (!wanted) continue;
    if (expression.end > 0 || role == Role::kLoss) {
      needs.variables.push_back(
          {role, ColumnName(expression),
           expression.end > 0 ? std::string(source.TextOf(expression)) : Deparse(expression)});
    }
    const Expression& inner = IsFactorCall(expression) ? expression.operands[0] : expression;
    if (categorical && inner.kind == Expression::Kind::kName) categories.insert(inner.text);
    expression.ForEachName([&](const Expression& name) {
      if (role == Role::kResponse && needs.response.empty()) needs.response = name.text;
      (role == Role::kUnused ? unused : columns).insert(name.text);
    });
  }
  // The table may have the one column under both spellings.
  absl::btree_set<std::string> folded;
  for (const std::string& name : columns) folded.insert(absl::AsciiStrToLower(name));
  for (const std::string& name : unused) {
    if (!folded.contains(absl::AsciiStrToLower(name))) needs.unused.push_back(name);
  }
  needs.columns.assign(columns.begin(), columns.end());
  needs.categories.assign(categories.begin(), categories.end());
  return needs;
}

}  // namespace sticky
