#include "core/models/regression/prediction.h"

#include <algorithm>
#include <cmath>

#include "core/checks.h"
#include "core/models/regression/forecast.h"

namespace sticky {
namespace {

// A call holds a thread, and its reply must fit one message.
constexpr double kMostRows = 10'000;
constexpr double kMostPredictions = 50'000;
constexpr size_t kMostTimes = 100;
constexpr double kMostDerivedCells = 2e7;
constexpr double kMostWork = 2e10;

// Sets the scale, and any parts.
RowPredictor ChoosePredictor(Forecast& forecast, Predictions& described) {
  const Formula& formula = forecast.posterior.formula;
  const FamilyTraits& family = TraitsOf(formula.family);
  const bool link = forecast.options.link_scale && !family.HasNoise();
  described.scale =
      absl::StrCat(link ? family.link_label : family.mean_label, " ", formula.outcome);
  if (!link && family.predictor != nullptr) return family.predictor(forecast, described);
  return [&forecast, link](const NewRow& /*row*/, Predictions& predictions) {
    const auto predictor = [&](size_t k) { return forecast.predictors[k]; };
    predictions.values.push_back(link ? forecast.Summarise(predictor) : forecast.Mean());
  };
}

absl::Status CheckOptions(const PredictionOptions& options, const Formula& formula) {
  if (options.population && formula.group.levels.empty())
    return Invalid("`population` is set, but the model has no groups");
  if (!options.times.empty() &&
      (!TraitsOf(formula.family).needs_survival_times || options.link_scale))
    return Invalid(
        "`times` is set, but only the cox family predicts survival, and not on the link scale");
  if (options.times.size() > kMostTimes)
    return Invalid("`times` has ", options.times.size(), " values; the most is ", kMostTimes);
  for (const double time : options.times) {
    if (!(time >= 0 && std::isfinite(time)))
      return Invalid("`times` has ", time, "; each must be finite, and not negative");
  }
  return CheckProbability("level", options.level);
}

}  // namespace

absl::StatusOr<Predictions> Predict(const Posterior& posterior, const Table& table,
                                    const PredictionOptions& options) {
  const Formula& formula = posterior.formula;
  STICKY_RETURN_IF_ERROR(CheckOptions(options, formula));
  STICKY_ASSIGN_OR_RETURN(shape, CheckShape(table));
  const size_t columns = formula.derived.size() + formula.group_parts.size() +
                         std::ranges::count_if(formula.variables, [](const Variable& variable) {
                           return !variable.levels.empty();
                         });
  if (static_cast<double>(shape.rows * columns) > kMostDerivedCells)
    return Invalid("rows has ", shape.rows, " rows; send fewer at a time");
  NewRows rows(formula, table, options);
  STICKY_RETURN_IF_ERROR(rows.Open());
  STICKY_RETURN_IF_ERROR(posterior.Check(rows.coefficients()));
  Forecast forecast(posterior, options);
  Predictions predictions;
  const RowPredictor predict = ChoosePredictor(forecast, predictions);
  predictions.warnings = rows.warnings();
  const double parts = std::max(1.0, static_cast<double>(predictions.parts.size()));
  const double work = rows.coefficients() + static_cast<double>(posterior.draws.values.size()) +
                      100 * parts * posterior.draws.columns();
  const auto most =
      static_cast<size_t>(std::min({kMostRows, kMostPredictions / parts, kMostWork / work}));
  if (shape.rows > most)
    return Invalid("rows has ", shape.rows, " rows; send at most ", most, " at a time");
  if (options.population) {
    predictions.scale.insert(0, "population's ");
  } else if (!formula.group.levels.empty() && !rows.has_groups()) {
    predictions.scale.insert(0, "new group's ");
  }
  if (!formula.weights.empty() && !rows.has_weights())
    absl::StrAppend(&predictions.scale, ", for a row whose weight is ", formula.mean_weight);
  for (size_t row = 0; row < shape.rows; ++row) {
    STICKY_ASSIGN_OR_RETURN(read, rows.Read(row));
    if (!read) {
      predictions.values.insert(predictions.values.end(), static_cast<size_t>(parts),
                                kNoPrediction);
    } else if (forecast.SetRow(*read)) {
      predict(*read, predictions);
    } else {
      return Invalid(
          "the columns of an interaction lie so far from zero that rounding swamps a "
          "prediction; fit again with round numbers taken off them, as in I(a - 1e9)");
    }
  }
  return predictions;
}

}  // namespace sticky
