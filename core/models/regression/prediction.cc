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
// A part of a predictor that is so many of its standard deviations has a rounding error of about
// a tenth of one. Much further, and that error would be the standard deviation.
constexpr double kMostCancelled = 3e14;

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
        interacts_(std::ranges::any_of(posterior.formula.products,
                                       [](const Product& product) { return product.size() > 1; })),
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

  // False if rounding would swamp the answer.
  bool Add(const NewRow& row, std::vector<Prediction>& predictions) {
    const SparseMatrix& draws = posterior_.draws;
    double largest = 0;
    for (size_t k = 0; k < count_; ++k) {
      predictors_[k] = row.offset;
      for (size_t at = draws.starts[k]; at < draws.starts[k + 1]; ++at) {
        const double part = draws.values[at] * row.x[draws.indices[at]];
        predictors_[k] += part;
        largest = std::max(largest, std::abs(part));
      }
    }
    if (const double sd = interacts_ ? SampleMoments(predictors_).sd : 0;
        sd > 0 && largest > kMostCancelled * sd)
      return false;
    if (family_.support == Support::kSurvival)
      AddScaled(1, posterior_.Find(Posterior::kCentre), predictors_);
    if (!posterior_.formula.group.levels.empty() && !options_.population) AddEffects(row.group);
    for (const double time : options_.times) predictions.push_back(Survival(time));
    for (size_t c = 0; ByCategory() && c < posterior_.formula.categories.size(); ++c)
      predictions.push_back(Category(c));
    if (options_.times.empty() && !ByCategory())
      predictions.push_back(Mean(row.trials, row.weight));
    return true;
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

  Prediction Mean(double trials, double weight) {
    const auto mean = [&](size_t k) {
      return link_scale_ ? predictors_[k] : family_.mean(predictors_[k]);
    };
    if (link_scale_ || family_.quantile == nullptr || std::isnan(weight) ||
        (family_.support == Support::kBinary && trials == 0))
      return Summarise(mean);
    const std::span<const double> dispersion = posterior_.Find(kDispersion);
    return Summarise(mean, [&](size_t k) {
      if (!noise_.empty()) return values_[k] + noise_[k] / std::sqrt(weight);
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
  const bool interacts_;
  const size_t count_;
  // For each draw.
  const std::vector<double> levels_;
  const std::vector<double> group_normals_;
  const std::vector<double> hazard_normals_;
  std::vector<double> noise_;
  std::vector<double> predictors_;
  std::vector<double> values_;
};

absl::Status CheckOptions(const PredictionOptions& options, const Formula& formula) {
  if (options.population && formula.group.levels.empty())
    return Invalid("`population` is set, but the model has no groups");
  if (!options.times.empty() && (formula.family != Family::kCox || options.link_scale))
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
  Forecaster forecaster(posterior, options);
  Predictions predictions = forecaster.Describe();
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
    } else if (!forecaster.Add(*read, predictions.values)) {
      return Invalid(
          "the columns of an interaction lie so far from zero that rounding swamps a "
          "prediction; fit again with round numbers taken off them, as in I(a - 1e9)");
    }
  }
  return predictions;
}

}  // namespace sticky
