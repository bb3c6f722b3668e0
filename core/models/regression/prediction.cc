#include "core/models/regression/prediction.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/checks.h"
#include "core/models/regression/new_rows.h"
#include "core/numerics/quantiles.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

using Support = FamilyTraits::Support;

constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
constexpr Prediction kNoPrediction = {kNone, kNone, kNone, kNone, kNone, kNone};
// A call holds a thread, and its reply must fit one message.
constexpr double kMostRows = 10'000;
constexpr double kMostPredictions = 50'000;
constexpr size_t kMostTimes = 100;
constexpr double kMostDerivedCells = 2e7;
constexpr double kMostWork = 2e10;

// Each draw simulates at its own level. They are evenly spread, and the same for every row, so a
// row's answer does not depend on the others.
std::vector<double> Levels(size_t count, uint64_t stream) {
  std::vector<double> levels(count);
  for (size_t k = 0; k < count; ++k)
    levels[k] = (static_cast<double>(k) + 0.5) / static_cast<double>(count);
  Random random(0, stream);
  std::shuffle(levels.begin(), levels.end(), random);
  return levels;
}

std::vector<double> Normals(size_t count, uint64_t stream) {
  std::vector<double> normals = Levels(count, stream);
  std::ranges::transform(normals, normals.begin(), NormalQuantile);
  return normals;
}

class Forecaster {
 public:
  Forecaster(const Posterior& posterior, const PredictionOptions& options)
      : posterior_(posterior),
        options_(options),
        family_(TraitsOf(posterior.formula.family)),
        link_scale_(options.link_scale && !family_.HasNoise()),
        count_(posterior.draws.columns()),
        levels_(Levels(count_, 0)),
        group_normals_(Normals(count_, 1)),
        hazard_normals_(Normals(count_, 2)),
        predictors_(count_),
        values_(count_) {
    for (size_t k = 0; k < posterior.noise_sd.size(); ++k)
      noise_.push_back(family_.quantile(levels_[k], 0, posterior.noise_sd[k]));
  }

  // With no values yet.
  Predictions Describe() const {
    const Formula& formula = posterior_.formula;
    Predictions described{
        absl::StrCat(link_scale_ ? family_.link_label : family_.mean_label, " ", formula.outcome),
        {},
        {}};
    if (ByCategory()) described = {described.scale + " =", formula.categories, {}};
    if (!options_.times.empty()) described.scale = "probability of survival past time";
    for (const double time : options_.times) described.parts.push_back(NumberText(time));
    return described;
  }

  // `trials` is 0 if unknown, and `group` is -1 for a new one.
  void Add(std::span<const double> x, double offset, double trials, int group,
           std::vector<Prediction>& predictions) {
    const SparseMatrix& draws = posterior_.draws;
    for (size_t k = 0; k < count_; ++k) {
      predictors_[k] = offset;
      for (size_t at = draws.starts[k]; at < draws.starts[k + 1]; ++at)
        predictors_[k] += draws.values[at] * x[draws.indices[at]];
    }
    if (family_.support == Support::kSurvival)
      AddScaled(1, posterior_.Find(Posterior::kCentre), predictors_);
    if (!posterior_.formula.group.levels.empty()) AddEffects(group);
    for (const double time : options_.times) predictions.push_back(Survival(time));
    for (size_t c = 0; ByCategory() && c < posterior_.formula.categories.size(); ++c)
      predictions.push_back(Category(c));
    if (options_.times.empty() && !ByCategory()) predictions.push_back(Mean(trials));
  }

 private:
  bool ByCategory() const { return family_.support == Support::kOrdered && !link_scale_; }

  void AddEffects(int group) {
    const auto& [draws, means, sds] = posterior_.effects;
    const std::span<const double> group_sd = posterior_.Find(kGroupSd);
    for (size_t k = 0; k < count_; ++k) {
      if (group < 0) {
        predictors_[k] += group_sd[k] * group_normals_[k];
      } else {
        predictors_[k] += draws.empty() ? means[group] + sds[group] * group_normals_[k]
                                        : draws[k * posterior_.formula.group.levels.size() + group];
      }
    }
  }

  // Of `value`, a function of the draw. With `response`, it also bounds a new response.
  template <typename Value>
  Prediction Summarise(const Value& value, const std::function<double(size_t)>& response = {}) {
    const double tail = (1 - options_.level) / 2;
    Prediction prediction = kNoPrediction;
    std::vector<double> responses;
    for (size_t k = 0; k < count_; ++k) {
      prediction.mean = values_[k] = value(k);
      if (!std::isfinite(values_[k])) return prediction;
      if (response) responses.push_back(response(k));
    }
    const Moments moments = SampleMoments(values_);
    return {moments.mean,
            moments.sd,
            Quantile(values_, tail),
            Quantile(values_, 1 - tail),
            response ? Quantile(responses, tail) : kNone,
            response ? Quantile(responses, 1 - tail) : kNone};
  }

  Prediction Mean(double trials) {
    const auto mean = [&](size_t k) {
      return link_scale_ ? predictors_[k] : family_.mean(predictors_[k]);
    };
    if (link_scale_ || family_.quantile == nullptr ||
        (family_.support == Support::kBinary && trials == 0))
      return Summarise(mean);
    const std::span<const double> dispersion = posterior_.Find(kDispersion);
    return Summarise(mean, [&](size_t k) {
      if (!noise_.empty()) return values_[k] + noise_[k];
      return family_.quantile(
          levels_[k], values_[k],
          family_.support == Support::kBinary || dispersion.empty() ? trials : dispersion[k]);
    });
  }

  // The cut points are the first series.
  Prediction Category(size_t c) {
    const bool last = c + 1 == posterior_.formula.categories.size();
    return Summarise([&](size_t k) {
      const auto up_to = [&](size_t cut) {
        return family_.mean(posterior_.series[cut].values[k] - predictors_[k]);
      };
      return (last ? 1 : up_to(c)) - (c == 0 ? 0 : up_to(c - 1));
    });
  }

  Prediction Survival(double time) {
    const Posterior::Hazard& hazard = posterior_.hazard;
    if (time > hazard.last_time) return kNoPrediction;
    const auto passed = std::ranges::upper_bound(hazard.times, time) - hazard.times.begin();
    if (passed == 0) return {1, 0, 1, 1, kNone, kNone};
    const std::span<const double> shifts = posterior_.Find(Posterior::kHazardShift);
    const std::span<const double> tilts = posterior_.Find(Posterior::kHazardTilt);
    return Summarise([&](size_t k) {
      const double baseline = (1 + tilts[k]) * hazard.log_means[passed - 1] + shifts[k] +
                              hazard.log_sds[passed - 1] * hazard_normals_[k];
      return std::exp(-std::exp(baseline + predictors_[k]));
    });
  }

  const Posterior& posterior_;
  const PredictionOptions& options_;
  const FamilyTraits& family_;
  const bool link_scale_;
  const size_t count_;
  // For each draw.
  const std::vector<double> levels_;
  const std::vector<double> group_normals_;
  const std::vector<double> hazard_normals_;
  std::vector<double> noise_;
  std::vector<double> predictors_;
  std::vector<double> values_;
};

absl::Status CheckOptions(const PredictionOptions& options, Family family) {
  if (!options.times.empty() && (family != Family::kCox || options.link_scale))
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
  STICKY_RETURN_IF_ERROR(CheckOptions(options, formula.family));
  STICKY_ASSIGN_OR_RETURN(shape, CheckShape(table));
  if (static_cast<double>(shape.rows * formula.derived.size()) > kMostDerivedCells)
    return Invalid("rows has ", shape.rows, " rows; send fewer at a time");
  Frame frame(table, {options.skip_incomplete, options.first_row});
  if (!formula.derived.empty()) STICKY_RETURN_IF_ERROR(Derive(formula, frame, table));
  RowReader reader(formula.derived.empty() ? table : frame.table(), options);
  for (const Variable& variable : formula.variables) STICKY_RETURN_IF_ERROR(reader.Need(variable));
  Products products(formula);
  STICKY_RETURN_IF_ERROR(products.Check());
  STICKY_RETURN_IF_ERROR(posterior.Check(products.coefficients()));
  Forecaster forecaster(posterior, options);
  Predictions predictions = forecaster.Describe();
  const double parts = std::max(1.0, static_cast<double>(predictions.parts.size()));
  const double work = products.coefficients() + static_cast<double>(posterior.draws.values.size()) +
                      100 * parts * posterior.draws.columns();
  const auto most =
      static_cast<size_t>(std::min({kMostRows, kMostPredictions / parts, kMostWork / work}));
  if (shape.rows > most)
    return Invalid("rows has ", shape.rows, " rows; send at most ", most, " at a time");
  if (!formula.offset.empty()) STICKY_RETURN_IF_ERROR(reader.Need({formula.offset, {}}));
  if (reader.Has(formula.trials)) STICKY_RETURN_IF_ERROR(reader.Need({formula.trials, {}}));

  const std::vector<int> groups = reader.Groups(formula.group, shape.rows);
  if (!formula.group.levels.empty() && !reader.Has(formula.group.column))
    predictions.scale.insert(0, "new group's ");
  std::vector<double> x;
  for (size_t row = 0; row < shape.rows; ++row) {
    x.assign(formula.intercept ? 1 : 0, 1);
    STICKY_ASSIGN_OR_RETURN(complete, reader.Read(row, x));
    if (!complete) {
      predictions.values.insert(predictions.values.end(), static_cast<size_t>(parts),
                                kNoPrediction);
      continue;
    }
    const double trials = reader.Has(formula.trials) ? x.back() : 0;
    if (!IsCount(trials)) {
      return Invalid("row ", options.first_row + static_cast<int64_t>(row) + 1, " has ", trials,
                     " trials; that must be a whole number, and not negative");
    }
    forecaster.Add(products.Of(x), formula.offset.empty() ? 0 : x[products.values()], trials,
                   groups[row], predictions.values);
  }
  return predictions;
}

}  // namespace sticky
