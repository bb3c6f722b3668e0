#include "server/convert/formula.h"

#include <array>

#include "absl/container/btree_set.h"
#include "absl/strings/ascii.h"
#include "server/convert/enums.h"
#include "server/convert/regression.h"

namespace sticky {
namespace {

using Names = absl::btree_set<std::string>;
using Wire = v1::ParseFormulaResponse::Variable;

constexpr size_t kMostBytes = 4'000'000;
constexpr EnumTable<Wire::Role, Role, Wire::Role_MAX> kRoles = {
    {Wire::PREDICTOR, Role::kPredictor}, {Wire::RESPONSE, Role::kResponse},
    {Wire::EVENT, Role::kEvent},         {Wire::OFFSET, Role::kOffset},
    {Wire::TRIALS, Role::kTrials},       {Wire::WEIGHT, Role::kWeight},
    {Wire::GROUP, Role::kGroup},         {Wire::LOSS, Role::kLoss},
    {Wire::UNUSED, Role::kUnused}};

// They stand for the columns that only a dot names. Two, so that they can interact.
constexpr std::array kOthers = {"\n1", "\n2"};

absl::Status AddNames(const char* field, const std::string& text, Names& names) {
  if (text.empty()) return absl::OkStatus();
  STICKY_ASSIGN_OR_RETURN(expression, SourceText(field, text).Parse());
  expression.ForEachName([&](const Expression& name) { names.insert(name.text); });
  return absl::OkStatus();
}

// On a table that has every column that the request names, and some others.
absl::StatusOr<Statement> Imagine(const TableRequest& request) {
  Names names = {request.response, request.offset, request.trials, request.weights};
  for (const auto* list : {&request.adjust, &request.ignore, &request.keep, &request.categorical})
    names.insert(list->begin(), list->end());
  STICKY_RETURN_IF_ERROR(AddNames("formula", request.formula, names));
  STICKY_RETURN_IF_ERROR(AddNames("loss", request.loss, names));
  names.insert(kOthers.begin(), kOthers.end());
  Table table;
  for (const std::string& name : names) table.push_back({name, {}, {}});
  return Statement::Of(table, request);
}

absl::Status Describe(const TableRequest& request, Names& columns,
                      v1::ParseFormulaResponse& reply) {
  STICKY_ASSIGN_OR_RETURN(statement, Imagine(request));
  columns.insert(request.always.begin(), request.always.end());
  columns.insert(request.keep.begin(), request.keep.end());
  Names categories(request.categorical.begin(), request.categorical.end());
  Names unused(request.ignore.begin(), request.ignore.end());
  for (const auto& [role, expression, wanted, categorical] : statement.parts) {
    if (role == Role::kPredictor && expression.text == kOthers[0]) reply.set_all_others(true);
    if (!wanted) continue;
    if (expression.end > 0 || role == Role::kLoss) {
      Wire& added = *reply.add_variables();
      added.set_name(ColumnName(expression));
      added.set_text(expression.end > 0 ? request.formula.substr(expression.place,
                                                                 expression.end - expression.place)
                                        : Deparse(expression));
      added.set_role(kRoles.ToWire(role));
    }
    const Expression& inner = IsFactorCall(expression) ? expression.operands[0] : expression;
    if (categorical && inner.kind == Expression::Kind::kName) categories.insert(inner.text);
    expression.ForEachName([&](const Expression& name) {
      if (role == Role::kResponse && reply.response().empty()) reply.set_response(name.text);
      (role == Role::kUnused ? unused : columns).insert(name.text);
    });
  }
  // The table may have the one column under both spellings.
  Names folded;
  for (const std::string& name : columns) folded.insert(absl::AsciiStrToLower(name));
  for (const std::string& name : unused) {
    if (!folded.contains(absl::AsciiStrToLower(name))) reply.add_unused(name);
  }
  reply.mutable_categories()->Assign(categories.begin(), categories.end());
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::ParseFormulaResponse> ParseFormula(const v1::ParseFormulaRequest& request) {
  const v1::ModelSpec& spec = request.spec();
  if (!spec.has_regression() && !spec.has_density())
    return Invalid("only a regression or a density has anything to parse");
  v1::ParseFormulaResponse response;
  Names columns;
  STICKY_RETURN_IF_ERROR(spec.has_density()
                             ? AddNames("row_term", spec.density().row_term(), columns)
                             : Describe(ToRequest(spec.regression()), columns, response));
  response.mutable_columns()->Assign(columns.begin(), columns.end());
  if (response.ByteSizeLong() <= kMostBytes) return response;
  return Invalid("the model names too many columns for one reply; let a dot stand for them");
}

}  // namespace sticky
