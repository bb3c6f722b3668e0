#include "core/tables/statement.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/checks.h"

namespace sticky {
namespace {

using Kind = Expression::Kind;
using Names = absl::flat_hash_set<std::string>;

Expression Name(const std::string& column) { return {.kind = Kind::kName, .text = column}; }

class Resolver {
 public:
  Resolver(const Table& table, const TableRequest& request) : request_(request) {
    for (const Column& column : table) {
      if (!column.name.empty()) context_.columns.push_back(column.name);
      if (column.derived) context_.derived.insert(column.name);
    }
    known_.insert(context_.columns.begin(), context_.columns.end());
  }

  absl::StatusOr<Statement> Run() && {
    if (!request_.formula.empty() && !request_.response.empty())
      return Invalid("give `formula` or `response`, not both");
    STICKY_RETURN_IF_ERROR(FindAll("ignore", request_.ignore, ignored_));
    STICKY_RETURN_IF_ERROR(FindAll("keep", request_.keep, wanted_));
    STICKY_RETURN_IF_ERROR(FindAll("categorical", request_.categorical, categorical_));
    STICKY_RETURN_IF_ERROR(AddColumn(Role::kResponse, "response", request_.response));
    STICKY_RETURN_IF_ERROR(AddLossColumns());
    STICKY_RETURN_IF_ERROR(AddColumn(Role::kOffset, "offset", request_.offset));
    STICKY_RETURN_IF_ERROR(AddColumn(Role::kTrials, "trials", request_.trials));
    STICKY_RETURN_IF_ERROR(AddColumn(Role::kWeight, "weights", request_.weights));
    STICKY_RETURN_IF_ERROR(request_.formula.empty() ? AddAllOthers() : AddFormula());
    for (Statement::Part& part : statement_.parts) {
      const bool plain = part.expression.kind == Kind::kName;
      const bool listed = plain &&
                          (part.role == Role::kPredictor || part.role == Role::kResponse ||
                           part.role == Role::kEvent || part.role == Role::kGroup) &&
                          categorical_.contains(part.expression.text);
      part.categorical = listed || part.role == Role::kGroup || IsFactorCall(part.expression);
      part.wanted = part.wanted || listed || wanted_.contains(part.expression.text);
    }
    return std::move(statement_);
  }

 private:
  // The table's own spelling. It is an error if there is none, unless the name is `optional`.
  absl::StatusOr<std::string> Find(const char* field, const std::string& name,
                                   bool optional) const {
    if (known_.contains(name)) return name;
    STICKY_ASSIGN_OR_RETURN(match, MatchName(field, name, context_.columns));
    if (optional || known_.contains(match)) return match;
    return Invalid(field, ": the table has no column ", Quoted(name),
                   SuggestNearest(name, context_.columns));
  }

  absl::Status FindAll(const char* field, const std::vector<std::string>& names, Names& found,
                       bool optional = false) const {
    for (const std::string& name : names) {
      STICKY_ASSIGN_OR_RETURN(match, Find(field, name, optional));
      found.insert(std::move(match));
    }
    return absl::OkStatus();
  }

  void Add(Role role, Expression expression, bool wanted = true) {
    statement_.parts.push_back({role, std::move(expression), wanted});
  }

  absl::Status AddColumn(Role role, const char* field, const std::string& name) {
    if (name.empty()) return absl::OkStatus();
    STICKY_ASSIGN_OR_RETURN(match, Find(field, name, /*optional=*/false));
    if (role == Role::kResponse && ignored_.contains(match))
      return Invalid("ignore: ", Quoted(match), " is the response");
    // Only a formula can give one column two parts.
    if ((!taken_.insert(match).second || ignored_.contains(match)) && request_.formula.empty())
      return Invalid(field, ": ", Quoted(match), " is ignored, or has another part already");
    Add(role, Name(match));
    return absl::OkStatus();
  }

  // The loss itself reports a name that is no column.
  absl::Status AddLossColumns() {
    if (request_.loss.empty()) return absl::OkStatus();
    STICKY_ASSIGN_OR_RETURN(loss, SourceText("loss", request_.loss).Parse());
    Names seen = {"eta", "y"};
    loss.ForEachName([&](const Expression& name) {
      if (!known_.contains(name.text) || !seen.insert(name.text).second) return;
      taken_.insert(name.text);
      Add(Role::kLoss, Name(name.text));
    });
    return absl::OkStatus();
  }

  absl::Status AddAllOthers() {
    Names always;
    STICKY_RETURN_IF_ERROR(FindAll("always", request_.always, always, /*optional=*/true));
    STICKY_RETURN_IF_ERROR(FindAll("adjust", request_.adjust, wanted_, /*optional=*/true));
    for (const std::string& name : context_.columns) {
      const bool kept = always.contains(name);
      if (kept && !request_.response.empty() && name == statement_.parts[0].expression.text)
        return Invalid("always: ", Quoted(name), " is the response");
      if (kept && ignored_.contains(name))
        return Invalid(Quoted(name), " is in both always and ignore");
      if (!taken_.contains(name) && !ignored_.contains(name))
        Add(Role::kPredictor, Name(name), kept);
    }
    return absl::OkStatus();
  }

  absl::Status AddFormula() {
    context_.not_in_dot = taken_;
    context_.not_in_dot.insert(ignored_.begin(), ignored_.end());
    context_.refuses_slips = request_.rules.refuses_slips;
    context_.main_effects = request_.adjust;
    STICKY_RETURN_IF_ERROR(FindAll("always", request_.always, wanted_, /*optional=*/true));
    STICKY_ASSIGN_OR_RETURN(formula, ExpandFormula({"formula", request_.formula}, context_));
    statement_.intercept = formula.intercept;
    AddResponse(statement_.response = std::move(formula.response));
    for (Expression& offset : formula.offsets) Add(Role::kOffset, std::move(offset));
    for (Expression& group : formula.group) Add(Role::kGroup, std::move(group));
    std::vector<bool> used(formula.variables.size());
    for (const Interaction& term : formula.terms) {
      for (const int number : term) used[number] = true;
    }
    for (size_t number = 0; number < used.size(); ++number) {
      if (!used[number] && formula.variables[number].place > 0)
        Add(Role::kUnused, formula.variables[number]);
    }
    std::vector<int> places(used.size(), -1);
    for (Interaction& term : formula.terms) {
      for (int& number : term) {
        const Expression& variable = formula.variables[number];
        if (variable.place > 0 && ignored_.contains(ColumnName(variable)))
          return Invalid(Quoted(variable.text), " is in both `formula` and `ignore`");
        if (places[number] < 0) {
          places[number] = static_cast<int>(statement_.parts.size());
          Add(Role::kPredictor, variable, /*wanted=*/variable.place > 0);
        }
        number = places[number];
      }
    }
    statement_.terms = std::move(formula.terms);
    return absl::OkStatus();
  }

  // The model checks that the form suits its family.
  void AddResponse(const Expression& response) {
    const bool counts = response.IsCall("cbind");
    if (!counts && !response.IsCall("Surv")) return Add(Role::kResponse, response);
    Add(Role::kResponse, response.operands[0]);
    if (response.operands.size() > 1)
      counts ? Add(Role::kTrials, Sum(response.operands)) : Add(Role::kEvent, response.operands[1]);
  }

  const TableRequest& request_;
  FormulaContext context_;
  // By the table's spellings.
  Names known_;
  Names ignored_;
  Names wanted_;
  Names categorical_;
  Names taken_;  // Those that have a part besides being predictors.
  Statement statement_;
};

}  // namespace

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

absl::StatusOr<Statement> Statement::Of(const Table& table, const TableRequest& request) {
  return Resolver(table, request).Run();
}

}  // namespace sticky
