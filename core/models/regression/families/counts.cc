// The families of counts with no upper limit.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/models/regression/families/each.h"
#include "core/numerics/quantiles.h"

namespace sticky {
namespace {

constexpr const char* kDispersion = "dispersion";

RowPredictor PredictPoisson(Forecast& forecast, Predictions& /*described*/) {
  return [&forecast](const NewRow& /*row*/, Predictions& predictions) {
    predictions.values.push_back(forecast.Mean(
        [&](size_t k, double mean) { return PoissonQuantile(forecast.levels[k], mean); }));
  };
}

RowPredictor PredictNegativeBinomial(Forecast& forecast, Predictions& /*described*/) {
  const std::span<const double> dispersion = forecast.posterior.Find(kDispersion);
  return [&forecast, dispersion](const NewRow& /*row*/, Predictions& predictions) {
    predictions.values.push_back(forecast.Mean([&](size_t k, double mean) {
      return NegativeBinomialQuantile(forecast.levels[k], mean, dispersion[k]);
    }));
  };
}

void ReportDispersion(const Observed& /*observed*/, RegressionFacts& /*facts*/, Units& units) {
  const auto values = [](const State& state) { return std::vector{DispersionOf(state.hyper)}; };
  units.AddBlock({kDispersion, 1, values, {kDispersion}});
}

bool HasDispersion(const Posterior& posterior) {
  const std::span<const double> dispersion = posterior.Find(kDispersion);
  return !dispersion.empty() && std::ranges::min(dispersion) > 0;
}

}  // namespace

FamilyTraits PoissonFamily() {
  return {.read = [](ResponseReader& reader) { return reader.ReadCounts(); },
          .likelihood = [](Responses responses,
                           NoisePrior) { return MakePoisson(std::move(responses)); },
          .fixed_variance = {{"Poisson", "use `family` negative-binomial"}},
          .mean_label = "expected count of",
          .link_label = "log of the expected count of",
          .mean = [](double predictor) { return std::exp(predictor); },
          .predictor = PredictPoisson};
}

FamilyTraits NegativeBinomialFamily() {
  FamilyTraits traits = PoissonFamily();
  traits.likelihood = [](Responses responses, NoisePrior) {
    return MakeNegativeBinomial(std::move(responses));
  };
  traits.describe = ReportDispersion;
  traits.fixed_variance.reset();
  traits.is_whole = HasDispersion;
  traits.predictor = PredictNegativeBinomial;
  return traits;
}

}  // namespace sticky
