// The families whose response is the predictor plus noise.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/models/regression/families/each.h"
#include "core/models/regression/response_checks.h"
#include "core/numerics/quantiles.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

// The offset is taken off the response.
absl::Status Read(ResponseReader& reader) {
  STICKY_RETURN_IF_ERROR(reader.ReadValues(/*binary=*/false));
  std::vector<double>& y = reader.responses().y;
  AddScaled(-1, std::exchange(reader.responses().offset, {}), y);
  if (SampleMoments(y).sd == 0)
    return Invalid("the response less the offset is constant; it must vary");
  const auto [low, high] = std::ranges::minmax(y);
  const bool two = std::ranges::count(y, low) + std::ranges::count(y, high) == std::ssize(y);
  if (!reader.facts.event.empty() ||
      (two && ((low == 0 && high == 1) || reader.column.cells->HasCodes())))
    WarnOfTwoValues(reader.column.name(), !reader.facts.event.empty(), reader.report);
  if (!reader.facts.formula.intercept && reader.options.slab.kind == SlabChoice::Kind::kNormal &&
      !reader.options.slab.parameter)
    WarnOfDistantMean(y, reader.column.name(), reader.report);
  return absl::OkStatus();
}

absl::Status ReadWithOutliers(ResponseReader& reader) {
  STICKY_RETURN_IF_ERROR(Read(reader));
  const std::vector<double>& y = reader.responses().y;
  WarnOfGrossOutliers(y, SampleMoments(y).sd, reader.column.name(), reader.report);
  return absl::OkStatus();
}

// `Quantile` is that of the noise, at a scale of 1.
template <double (*Quantile)(double level)>
RowPredictor PredictWithNoise(Forecast& forecast, Predictions& /*described*/) {
  std::vector<double> noise = forecast.posterior.noise_sd;
  for (size_t k = 0; k < noise.size(); ++k) noise[k] *= Quantile(forecast.levels[k]);
  return [&forecast, noise](const NewRow& row, Predictions& predictions) {
    const auto response = [&](size_t k, double mean) {
      return mean + noise[k] / std::sqrt(row.weight);
    };
    predictions.values.push_back(std::isnan(row.weight) ? forecast.Mean()
                                                        : forecast.Mean(response));
  };
}

double QuantileOfStudent(double level) { return StudentQuantile(level, kStudentDegrees); }

}  // namespace

FamilyTraits GaussianFamily() {
  return {.read = Read,
          .likelihood =
              [](Responses responses, NoisePrior noise) {
                return MakeNormal(std::move(responses.y), noise.shape, noise.rate, noise.known);
              },
          .quadratic = true,
          .noise_label = "noise sd",
          .mean_label = "mean of",
          .link_label = "mean of",
          .mean = [](double predictor) { return predictor; },
          .predictor = PredictWithNoise<NormalQuantile>};
}

FamilyTraits StudentFamily() {
  return {.read = ReadWithOutliers,
          .likelihood =
              [](Responses responses, NoisePrior noise) {
                return MakeStudent(std::move(responses.y), noise.shape, noise.rate);
              },
          .noise_label = "noise scale",
          .mean_label = "mean of",
          .link_label = "mean of",
          .mean = [](double predictor) { return predictor; },
          .predictor = PredictWithNoise<QuantileOfStudent>};
}

}  // namespace sticky
