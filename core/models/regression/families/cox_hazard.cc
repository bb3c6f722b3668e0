// Given the coefficients, the cumulative hazard steps up by Exponential(1)/total at each event,
// with the totals of risk_sets.h: that is its posterior under the prior that yields the partial
// likelihood. Its logarithm is taken as normal, with the same mean and variance of the hazard
// itself. What the coefficients add to that logarithm is nearly a straight line in its mean, and
// each draw keeps that line's shift and tilt.
#include "core/models/regression/families/cox_hazard.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numerics/statistics.h"
#include "core/potentials/glm/grouped.h"
#include "core/potentials/glm/risk_sets.h"

namespace sticky {
namespace {

constexpr const char* kHazardShift = "hazard_shift";
constexpr const char* kHazardTilt = "hazard_tilt";
// With many times, a step is kept whenever so large a share of the events has passed.
constexpr double kLeastStepShare = 1.0 / 2000;

// The last event of each time that is kept, earliest first, in the order of RiskSets.
std::vector<size_t> ChooseSteps(std::span<const double> times) {
  std::vector<size_t> steps;
  for (size_t e = times.size(); e-- > 0;) {
    if (e > 0 && times[e - 1] == times[e]) continue;
    if (e == 0 || steps.empty() ||
        static_cast<double>(steps.back() - e) >=
            kLeastStepShare * static_cast<double>(times.size()))
      steps.push_back(e);
  }
  return steps;
}

// Relative to a row at the mean of every column, with no offset and no group's effect.
std::vector<double> LogHazards(const Target& target, std::span<const double> position,
                               std::span<const double> effects) {
  const RegressionFacts& facts = *target.report.regression;
  const size_t rows = facts.survival.y.size();
  std::vector<double> values = dynamic_cast<const Glm&>(*target.potential).design().Times(position);
  // Each group's own row has what grouped.h took from the columns of its rows.
  for (size_t row = 0; row < facts.group_of_row.size(); ++row)
    values[row] += values[rows + facts.group_of_row[row]];
  values.resize(rows);
  const double mean = SampleMoments(values).mean;
  for (double& value : values) value -= mean;
  for (size_t row = 0; row < facts.group_of_row.size(); ++row)
    values[row] += effects[facts.group_of_row[row]];
  return facts.survival.WithOffset(values);
}

}  // namespace

void AddHazard(const Target& target, std::span<const Draw* const> draws, Posterior& posterior) {
  const RegressionFacts& facts = *target.report.regression;
  const RiskSets risk(facts.survival);
  const std::vector<size_t> steps = ChooseSteps(risk.times());
  const double share = 1 / static_cast<double>(draws.size());
  Posterior::Series centres{Posterior::kCentre};
  std::vector<std::vector<double>> curves;
  std::vector<double> means(steps.size());
  std::vector<double> squares(steps.size());
  for (const Draw* draw : draws) {
    const std::vector<double> position = draw->Position(target);
    centres.values.push_back(facts.centring.At(position));
    std::vector<double> hazards = LogHazards(target, position, draw->hyper().Block(kGroupEffects));
    const double largest = std::ranges::max(hazards);
    for (double& value : hazards) value = std::exp(std::max(value - largest, -300.0));
    const std::vector<double> totals = risk.Totals(hazards);
    std::vector<double>& logs = curves.emplace_back();
    double sum = 0;
    double variance = 0;
    for (size_t e = totals.size(); e-- > 0;) {
      sum += 1 / totals[e];
      variance += 1 / (totals[e] * totals[e]);
      if (e != steps[logs.size()]) continue;
      const double log_variance = std::log1p(variance / (sum * sum));
      squares[logs.size()] += share * log_variance;
      logs.push_back(std::log(sum) - largest - log_variance / 2);
    }
    AddScaled(share, logs, means);
  }
  Posterior::Series shifts{kHazardShift};
  Posterior::Series tilts{kHazardTilt};
  const double middle = SampleMoments(means).mean;
  std::vector<double> centred = means;
  for (double& value : centred) value -= middle;
  for (std::vector<double>& logs : curves) {
    AddScaled(-1, means, logs);
    const double tilt =
        tilts.values.emplace_back(Dot(logs, centred) / (Dot(centred, centred) + 1e-12));
    const double shift = shifts.values.emplace_back(SampleMoments(logs).mean - tilt * middle);
    for (size_t k = 0; k < logs.size(); ++k)
      squares[k] += share * std::pow(logs[k] - shift - tilt * means[k], 2);
  }
  Posterior::Hazard& hazard = posterior.hazard;
  for (size_t k = 0; k < steps.size(); ++k) {
    hazard.times.push_back(risk.times()[steps[k]]);
    hazard.log_sds.push_back(std::sqrt(squares[k]));
  }
  hazard.log_means = std::move(means);
  hazard.last_time = std::ranges::max(facts.survival.y);
  posterior.series.insert(posterior.series.end(),
                          {std::move(centres), std::move(shifts), std::move(tilts)});
}

bool HasHazard(const Posterior& posterior) {
  const Posterior::Hazard& hazard = posterior.hazard;
  const auto has = [&](const char* name) { return !posterior.Find(name).empty(); };
  return has(Posterior::kCentre) && has(kHazardShift) && has(kHazardTilt) &&
         std::ranges::is_sorted(hazard.times) && hazard.log_means.size() == hazard.times.size() &&
         hazard.log_sds.size() == hazard.times.size();
}

Prediction Survival(Forecast& forecast, std::span<const double> normals, double time) {
  const Posterior::Hazard& hazard = forecast.posterior.hazard;
  if (time > hazard.last_time) return kNoPrediction;
  const auto passed = std::ranges::upper_bound(hazard.times, time) - hazard.times.begin();
  if (passed == 0) return {1, 0, 1, 1, kNone, kNone};
  const std::span<const double> shifts = forecast.posterior.Find(kHazardShift);
  const std::span<const double> tilts = forecast.posterior.Find(kHazardTilt);
  return forecast.Summarise([&](size_t k) {
    const double baseline = (1 + tilts[k]) * hazard.log_means[passed - 1] + shifts[k] +
                            hazard.log_sds[passed - 1] * normals[k];
    return std::exp(-std::exp(baseline + forecast.predictors[k]));
  });
}

}  // namespace sticky
