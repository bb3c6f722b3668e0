#include <algorithm>
#include <cmath>
#include <utility>

#include "core/models/regression/families/each.h"
#include "core/numerics/quantiles.h"
#include "core/numerics/special.h"

namespace sticky {
namespace {

absl::Status Read(ResponseReader& reader) {
  if (!reader.responses().trials.empty()) return reader.ReadCounts();
  STICKY_RETURN_IF_ERROR(reader.ReadValues(/*binary=*/true));
  if (!reader.facts.event.empty()) return absl::OkStatus();
  std::vector<double>& y = reader.responses().y;
  if (std::ranges::all_of(y, [](double value) { return std::abs(value) == 1; }))
    std::ranges::replace(y, -1.0, 0.0);
  reader.facts.event = "1";
  const auto other = std::ranges::find_if(y, [](double value) { return value != 0 && value != 1; });
  if (other == y.end()) return absl::OkStatus();
  return Invalid(reader.frame.NameOfCell(other - y.begin(), reader.column), " is ", *other,
                 "; a logistic response must be 0 or 1, or -1 or 1, or have two text classes; for "
                 "counts, name the column of `trials`; for two other numbers, name the `event`");
}

// A new response is a share of its row's trials, if those are known.
RowPredictor Predict(Forecast& forecast, Predictions& /*described*/) {
  return [&forecast](const NewRow& row, Predictions& predictions) {
    const auto response = [&](size_t k, double mean) {
      return BinomialQuantile(forecast.levels[k], mean, row.trials) / row.trials;
    };
    predictions.values.push_back(row.trials == 0 ? forecast.Mean() : forecast.Mean(response));
  };
}

}  // namespace

FamilyTraits LogisticFamily() {
  return {.takes_trials = true,
          .read = Read,
          .likelihood = [](Responses responses,
                           NoisePrior) { return MakeBinomial(std::move(responses)); },
          .fixed_variance = {{"binomial",
                              "give each row a random intercept, with (1 | COLUMN) in a `formula` "
                              "and a column that numbers the rows"}},
          .mean_label = "probability of",
          .link_label = "log-odds of",
          .mean = Logistic,
          .predictor = Predict};
}

}  // namespace sticky
