#include "server/convert/formula.h"

#include "core/tables/needs.h"
#include "server/convert/enums.h"
#include "server/convert/regression.h"

namespace sticky {
namespace {

using Wire = v1::ParseFormulaResponse::Variable;

constexpr size_t kMostBytes = 4'000'000;
constexpr EnumTable<Wire::Role, Role, Wire::Role_MAX> kRoles = {
    {Wire::PREDICTOR, Role::kPredictor}, {Wire::RESPONSE, Role::kResponse},
    {Wire::EVENT, Role::kEvent},         {Wire::OFFSET, Role::kOffset},
    {Wire::TRIALS, Role::kTrials},       {Wire::WEIGHT, Role::kWeight},
    {Wire::GROUP, Role::kGroup},         {Wire::LOSS, Role::kLoss},
    {Wire::UNUSED, Role::kUnused}};

absl::StatusOr<Needs> NeedsOf(const v1::ModelSpec& spec) {
  if (spec.has_regression()) return Needs::Of(ToRequest(spec.regression()));
  if (!spec.has_density()) return Invalid("only a regression or a density has anything to parse");
  const std::string& term = spec.density().row_term();
  return term.empty() ? Needs() : Needs::Of(SourceText("row_term", term));
}

}  // namespace

absl::StatusOr<v1::ParseFormulaResponse> ParseFormula(const v1::ParseFormulaRequest& request) {
  STICKY_ASSIGN_OR_RETURN(needs, NeedsOf(request.spec()));
  v1::ParseFormulaResponse response;
  for (const auto& [role, name, text] : needs.variables) {
    Wire& added = *response.add_variables();
    added.set_name(name);
    added.set_text(text);
    added.set_role(kRoles.ToWire(role));
  }
  response.mutable_columns()->Assign(needs.columns.begin(), needs.columns.end());
  response.mutable_categories()->Assign(needs.categories.begin(), needs.categories.end());
  response.mutable_unused()->Assign(needs.unused.begin(), needs.unused.end());
  response.set_all_others(needs.all_others);
  response.set_response(needs.response);
  if (response.ByteSizeLong() <= kMostBytes) return response;
  return Invalid("the model names too many columns for one reply; let a dot stand for them");
}

}  // namespace sticky
