#include "server/convert/prediction.h"

#include <cmath>

#include "server/convert/enums.h"
#include "server/convert/model.h"
#include "server/convert/regression.h"
#include "server/convert/table.h"
#include "sticky/v1/constants.h"

namespace sticky {
namespace {

// A posterior has the lowest format that can hold it, so that older servers predict where they can.
constexpr int kPlainPosterior = 1;
constexpr int kDerivedPosterior = 2;
constexpr int kLatestPosterior = 3;

template <typename Values, typename Field>
void Assign(const Values& values, Field* field) {
  field->Assign(values.begin(), values.end());
}

Variable ToVariable(const v1::Posterior::Term& term) {
  const auto& levels = term.labels().empty() ? term.levels() : term.labels();
  Variable variable{term.column(), ToVector(levels), If(term.has_fill(), term.fill())};
  for (int k = 0; k < levels.size() && term.coded() && !levels[k].empty(); ++k) {
    const auto code = k < term.codes_size() ? term.codes(k) : NumberOf(levels[k]);
    if (!code || !std::isfinite(*code)) break;
    variable.codes.push_back(*code);
  }
  return variable;
}

absl::StatusOr<Posterior> ToPosterior(const v1::Posterior& message) {
  if (message.format_version() < kPlainPosterior || message.format_version() > kLatestPosterior) {
    return Invalid("the posterior's format_version is ", message.format_version(),
                   "; this version of Sticky reads up to ", kLatestPosterior);
  }
  STICKY_RETURN_IF_ERROR(CheckEnums(message));
  const Family family = ToFamily(message.family());
  Posterior posterior{
      .formula =
          {family, message.outcome(), message.offset(), message.trials(), message.intercept(), {}},
      .draws = {.indices = ToVector(message.coefficients()), .values = ToVector(message.values())},
      .noise_sd = ToVector(message.noise_sd())};
  for (const v1::Posterior::Term& term : message.terms())
    posterior.formula.variables.push_back(ToVariable(term));
  for (const v1::Posterior::Term& input : message.inputs())
    posterior.formula.inputs.push_back(ToVariable(input));
  for (const v1::Posterior::Product& product : message.products()) {
    if (product.terms_size() != product.levels_size())
      return Invalid("the posterior is damaged: a product's lists differ in length");
    Product& added = posterior.formula.products.emplace_back();
    for (int k = 0; k < product.terms_size(); ++k)
      added.push_back({product.terms(k), product.levels(k)});
  }
  posterior.formula.derived = ToVector(message.derived());
  posterior.formula.categories = ToVector(message.categories());
  for (const v1::Posterior::Series& series : message.series())
    posterior.series.push_back({series.name(), ToVector(series.values())});
  const v1::Posterior::Groups& groups = message.groups();
  posterior.formula.group = ToVariable(groups.term());
  for (const v1::Posterior::Term& part : groups.parts())
    posterior.formula.group_parts.push_back(ToVariable(part));
  posterior.formula.weights = message.weights();
  if (message.has_mean_weight()) posterior.formula.mean_weight = message.mean_weight();
  posterior.effects = {ToVector(groups.effects()), ToVector(groups.means()),
                       ToVector(groups.sds())};
  const v1::Posterior::Hazard& hazard = message.hazard();
  posterior.hazard = {ToVector(hazard.times()), ToVector(hazard.log_means()),
                      ToVector(hazard.log_sds()), hazard.last_time()};
  for (const int32_t size : message.draw_sizes())
    posterior.draws.starts.push_back(posterior.draws.starts.back() + size);
  return posterior;
}

v1::Posterior::Term ToMessage(const Variable& variable) {
  v1::Posterior::Term message;
  message.set_column(variable.column);
  Assign(variable.levels, message.mutable_levels());
  message.set_alleles(variable.alleles);
  message.set_coded(!variable.codes.empty());
  if (variable.HasValueLabels()) Assign(variable.codes, message.mutable_codes());
  if (variable.fill) message.set_fill(*variable.fill);
  return message;
}

}  // namespace

v1::Posterior ToMessage(const Posterior& posterior) {
  const Formula& formula = posterior.formula;
  v1::Posterior message;
  const bool plain =
      formula.products.empty() && formula.derived.empty() && posterior.series.empty();
  message.set_format_version(plain ? kPlainPosterior : kDerivedPosterior);
  if (!formula.group_parts.empty()) message.set_format_version(kLatestPosterior);
  message.set_family(ToMessage(formula.family));
  message.set_outcome(formula.outcome);
  message.set_offset(formula.offset);
  message.set_trials(formula.trials);
  message.set_weights(formula.weights);
  if (!formula.weights.empty()) message.set_mean_weight(formula.mean_weight);
  message.set_intercept(formula.intercept);
  for (const Variable& variable : formula.variables) *message.add_terms() = ToMessage(variable);
  for (const Variable& input : formula.inputs) {
    v1::Posterior::Term& added = *message.add_inputs() = ToMessage(input);
    added.mutable_labels()->Swap(added.mutable_levels());
    if (!input.levels.empty() && input.codes.empty()) added.add_levels("");
  }
  Assign(formula.derived, message.mutable_derived());
  for (const Product& product : formula.products) {
    v1::Posterior::Product& added = *message.add_products();
    for (const auto [variable, level] : product) {
      added.add_terms(variable);
      added.add_levels(level);
    }
  }
  const SparseMatrix& draws = posterior.draws;
  for (int k = 0; k < draws.columns(); ++k)
    message.add_draw_sizes(static_cast<int>(draws.starts[k + 1] - draws.starts[k]));
  Assign(draws.indices, message.mutable_coefficients());
  Assign(draws.values, message.mutable_values());
  Assign(posterior.noise_sd, message.mutable_noise_sd());
  Assign(formula.categories, message.mutable_categories());
  for (const auto& [name, values] : posterior.series) {
    v1::Posterior::Series& added = *message.add_series();
    added.set_name(name);
    Assign(values, added.mutable_values());
  }
  if (!formula.group.levels.empty()) {
    v1::Posterior::Groups& groups = *message.mutable_groups();
    *groups.mutable_term() = ToMessage(formula.group);
    for (const Variable& part : formula.group_parts) *groups.add_parts() = ToMessage(part);
    Assign(posterior.effects.draws, groups.mutable_effects());
    Assign(posterior.effects.means, groups.mutable_means());
    Assign(posterior.effects.sds, groups.mutable_sds());
  }
  if (!posterior.hazard.times.empty()) {
    v1::Posterior::Hazard& hazard = *message.mutable_hazard();
    Assign(posterior.hazard.times, hazard.mutable_times());
    Assign(posterior.hazard.log_means, hazard.mutable_log_means());
    Assign(posterior.hazard.log_sds, hazard.mutable_log_sds());
    hazard.set_last_time(posterior.hazard.last_time);
  }
  return message;
}

absl::StatusOr<v1::PredictResponse> Predict(const v1::PredictRequest& request) {
  STICKY_ASSIGN_OR_RETURN(posterior, ToPosterior(request.posterior()));
  STICKY_ASSIGN_OR_RETURN(rows, ToTable(request.rows()));
  PredictionOptions options{.link_scale = request.link_scale(),
                            .skip_incomplete = request.skip_incomplete(),
                            .first_row = request.rows_before(),
                            .times = ToVector(request.times()),
                            .population = request.population()};
  if (request.has_level()) options.level = request.level();
  STICKY_ASSIGN_OR_RETURN(predictions, Predict(posterior, rows, options));
  v1::PredictResponse response;
  response.set_api_revision(v1::kLatestRevision);
  response.set_scale(predictions.scale);
  Assign(predictions.parts, response.mutable_parts());
  for (const Warning& warning : predictions.warnings) *response.add_warnings() = ToMessage(warning);
  for (const Prediction& prediction : predictions.values) {
    v1::Prediction& added = *response.add_predictions();
    if (!std::isnan(prediction.mean)) added.set_mean(prediction.mean);
    if (!std::isnan(prediction.sd)) added.set_sd(prediction.sd);
    if (!std::isnan(prediction.lower)) added.set_lower(prediction.lower);
    if (!std::isnan(prediction.upper)) added.set_upper(prediction.upper);
    if (!std::isnan(prediction.new_lower)) added.set_new_lower(prediction.new_lower);
    if (!std::isnan(prediction.new_upper)) added.set_new_upper(prediction.new_upper);
  }
  return response;
}

}  // namespace sticky
