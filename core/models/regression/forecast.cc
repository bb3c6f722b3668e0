#include "core/models/regression/forecast.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/quantiles.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

// A part of a predictor that is so many of its standard deviations has a rounding error of about
// a tenth of one. Much further, and that error would be the standard deviation.
constexpr double kMostCancelled = 3e14;

std::vector<double> Levels(size_t count, uint64_t stream) {
  std::vector<double> levels(count);
  for (size_t k = 0; k < count; ++k)
    levels[k] = (static_cast<double>(k) + 0.5) / static_cast<double>(count);
  Random random(0, stream);
  std::shuffle(levels.begin(), levels.end(), random);
  return levels;
}

}  // namespace

Forecast::Forecast(const Posterior& fit, const PredictionOptions& wanted)
    : posterior(fit),
      options(wanted),
      levels(Levels(fit.draws.columns(), 0)),
      predictors(levels.size()),
      interacts_(std::ranges::any_of(fit.formula.products,
                                     [](const Product& product) { return product.size() > 1; })),
      group_normals_(Normals(1)),
      values_(levels.size()) {}

std::vector<double> Forecast::Normals(uint64_t stream) const {
  std::vector<double> normals = Levels(levels.size(), stream);
  std::ranges::transform(normals, normals.begin(), NormalQuantile);
  return normals;
}

bool Forecast::SetRow(const NewRow& row) {
  const SparseMatrix& draws = posterior.draws;
  double largest = 0;
  for (size_t k = 0; k < levels.size(); ++k) {
    predictors[k] = row.offset;
    for (size_t at = draws.starts[k]; at < draws.starts[k + 1]; ++at) {
      const double part = draws.values[at] * row.x[draws.indices[at]];
      predictors[k] += part;
      largest = std::max(largest, std::abs(part));
    }
  }
  if (const double sd = interacts_ ? SampleMoments(predictors).sd : 0;
      sd > 0 && largest > kMostCancelled * sd)
    return false;
  if (TraitsOf(posterior.formula.family).ignores_shifts)
    AddScaled(1, posterior.Find(Posterior::kCentre), predictors);
  if (!posterior.formula.group.levels.empty() && !options.population) AddEffects(row.group);
  return true;
}

void Forecast::AddEffects(int group) {
  const auto& [draws, means, sds] = posterior.effects;
  const std::span<const double> group_sd = posterior.Find(Posterior::kGroupSd);
  for (size_t k = 0; k < levels.size(); ++k) {
    if (group < 0) {
      predictors[k] += group_sd[k] * group_normals_[k];
    } else {
      predictors[k] += draws.empty() ? means[group] + sds[group] * group_normals_[k]
                                     : draws[k * posterior.formula.group.levels.size() + group];
    }
  }
}

Prediction Forecast::Summarise(absl::FunctionRef<double(size_t)> value, const Response& response) {
  const double tail = (1 - options.level) / 2;
  Prediction prediction = kNoPrediction;
  std::vector<double> responses;
  for (size_t k = 0; k < levels.size(); ++k) {
    prediction.mean = values_[k] = value(k);
    if (!std::isfinite(values_[k])) return prediction;
    if (response) responses.push_back(response(k, values_[k]));
  }
  const Moments moments = SampleMoments(values_);
  return {moments.mean,
          moments.sd,
          Quantile(values_, tail),
          Quantile(values_, 1 - tail),
          response ? Quantile(responses, tail) : kNone,
          response ? Quantile(responses, 1 - tail) : kNone};
}

Prediction Forecast::Mean(const Response& response) {
  const auto mean = TraitsOf(posterior.formula.family).mean;
  return Summarise([&](size_t k) { return mean(predictors[k]); }, response);
}

}  // namespace sticky
