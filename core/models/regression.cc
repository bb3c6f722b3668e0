#include "core/models/regression.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/models/checks.h"
#include "core/models/coding.h"
#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"
#include "core/potentials/logistic.h"

namespace sticky {
namespace {

absl::Status CheckOptions(const RegressionOptions& options) {
  if (const auto* probability = std::get_if<double>(&options.inclusion_prior)) {
    STICKY_RETURN_IF_ERROR(CheckProbability("inclusion_prior.probability", *probability));
  }
  if (const auto* beta = std::get_if<BetaPrior>(&options.inclusion_prior)) {
    STICKY_RETURN_IF_ERROR(CheckPositive("inclusion_prior.beta.a", beta->a));
    STICKY_RETURN_IF_ERROR(CheckPositive("inclusion_prior.beta.b", beta->b));
  }
  if (options.slab_sd) STICKY_RETURN_IF_ERROR(CheckPositive("slab.normal.sd", *options.slab_sd));
  if (options.noise_sd) STICKY_RETURN_IF_ERROR(CheckPositive("noise_sd", *options.noise_sd));
  if (options.noise_sd && options.family != Family::kGaussian) {
    return Invalid("noise_sd is set, but only the gaussian family has noise");
  }
  return absl::OkStatus();
}

// Makes the columns of the design on the sampler's scale, and sets the way back in `units`.
class Scaler {
 public:
  Scaler(const Coding& coding, const RegressionOptions& options, bool centre, Units& units)
      : coding_(coding), centre_(centre), standardize_(options.standardize), units_(units) {
    units.scales.assign(coding.predictors.size() + (options.intercept ? 1 : 0), 1.0);
    if (!options.intercept) return;
    units.intercept = {.offset = 0, .weights = std::vector<double>(units.scales.size())};
    units.intercept->weights[0] = 1;
  }

  int columns() const { return static_cast<int>(units_.scales.size()); }

  std::vector<double> Dense(int j) {
    if (units_.IsIntercept(j)) return std::vector<double>(coding_.rows, 1.0);
    std::vector<double> column = coding_.Dense(PredictorAt(j));
    const Moments moments = SampleMoments(column);
    const double centre = centre_ ? moments.mean : 0;
    const double scale = units_.scales[j] = standardize_ ? 1 / moments.sd : 1;
    for (double& value : column) value = (value - centre) * scale;
    if (units_.intercept) units_.intercept->weights[j] = -centre * scale;
    return column;
  }

  void AddTo(Design& design, int j) {
    if (centre_ || standardize_ || units_.IsIntercept(j)) {
      design.AddDense(Dense(j));
      return;
    }
    std::vector<int> rows;
    std::vector<double> values;
    coding_.ForEach(PredictorAt(j), [&](int row, double value) {
      if (value == 0) return;
      rows.push_back(row);
      values.push_back(value);
    });
    design.AddSparse(std::move(rows), std::move(values));
  }

 private:
  const Predictor& PredictorAt(int j) const {
    return coding_.predictors[j - (units_.intercept ? 1 : 0)];
  }

  const Coding& coding_;
  const bool centre_;
  const bool standardize_;
  Units& units_;
};

Spikes MakeSpikes(const Coding& coding, const RegressionOptions& options, double slab_sd) {
  const auto selectable =
      static_cast<int>(std::ranges::count(coding.predictors, false, &Predictor::always));
  Spikes spikes;
  double kappa = NormalSlabKappa(slab_sd, 1);
  if (const auto* probability = std::get_if<double>(&options.inclusion_prior)) {
    kappa *= *probability / (1 - *probability);
  } else if (const auto* beta = std::get_if<BetaPrior>(&options.inclusion_prior)) {
    spikes.size_prior = {.a = beta->a, .b = beta->b, .selectable = selectable};
  } else {
    spikes.size_prior = {
        .a = 1, .b = std::max(1.0, selectable / 5.0 - 1), .selectable = selectable};
  }
  if (options.intercept) spikes.kappa.push_back(kNeverSticks);
  for (const Predictor& predictor : coding.predictors) {
    spikes.kappa.push_back(predictor.always ? kNeverSticks : kappa);
  }
  return spikes;
}

Footprint FootprintOf(const Coding& coding, const RegressionOptions& options) {
  const double rows = coding.rows;
  const double columns =
      static_cast<double>(coding.predictors.size()) + (options.intercept ? 1 : 0);
  double kept = 16 * rows;
  double stored = rows;
  for (const Predictor& predictor : coding.predictors) {
    kept += 200 + static_cast<double>(predictor.name.size());
    const Column& column = *predictor.column;
    // A column is stored dense from a quarter full. All the levels of a factor fill one column.
    const bool first_level =
        &predictor == coding.predictors.data() || (&predictor - 1)->column != &column;
    if (first_level) stored += 4 * static_cast<double>(column.size());
  }
  const double dense = 8 * rows * columns;
  if (options.family == Family::kLogistic) {
    const bool centred = options.intercept && options.standardize;
    return {columns, kept + (centred ? dense : std::min(dense, 8 * stored)), 64 * rows};
  }
  if (!Gram::IsStoredWhole(rows, columns)) return {columns, kept + dense};
  return {columns, kept + 8 * columns * columns, dense};
}

void SetGaussian(const Coding& coding, const RegressionOptions& options, Target& target) {
  std::vector<double> response = coding.response;
  const Moments moments = SampleMoments(response);
  const double slab_sd = options.slab_sd.value_or(moments.sd);
  target.spikes = MakeSpikes(coding, options, slab_sd);
  Units& units = target.units;
  // Under a flat intercept, centring leaves the model as it is and only helps the sampler.
  Scaler scaler(coding, options, options.intercept, units);
  Matrix design(coding.rows, scaler.columns());
  for (int j = 0; j < design.columns; ++j)
    std::ranges::copy(scaler.Dense(j), design.column(j).begin());
  std::vector<double> ridge(design.columns, 1 / (slab_sd * slab_sd));
  if (units.intercept) {
    ridge[0] = 0;
    units.intercept->offset = moments.mean;
    for (double& value : response) value -= moments.mean;
  }
  std::vector<double> linear(design.columns);
  for (int j = 0; j < design.columns; ++j) linear[j] = Dot(design.column(j), response);
  std::vector<int> coordinates(design.columns);
  std::iota(coordinates.begin(), coordinates.end(), 0);

  std::optional<UnknownNoise> unknown;
  if (!options.noise_sd) {
    unknown = {.shape = 1e-3,
               .rate = 1e-6 * moments.sd * moments.sd,
               .rows = static_cast<double>(design.rows),
               .sum_of_squares = Dot(response, response)};
  }
  const double noise_sd = options.noise_sd.value_or(moments.sd);
  std::vector<QuadraticBlock> blocks;
  blocks.push_back({.coordinates = std::move(coordinates),
                    .gram = Gram::OfDesign(std::move(design)),
                    .linear = std::move(linear),
                    .ridge = std::move(ridge)});
  target.potential =
      std::make_unique<DenseQuadratic>(std::move(blocks), 1 / (noise_sd * noise_sd), unknown);
}

void SetLogistic(const Coding& coding, const RegressionOptions& options, Target& target) {
  constexpr double kInterceptSd = 10;
  const double slab_sd = options.slab_sd.value_or(1);
  target.spikes = MakeSpikes(coding, options, slab_sd);
  Scaler scaler(coding, options, options.intercept && options.standardize, target.units);
  Design design(coding.rows);
  for (int j = 0; j < scaler.columns(); ++j) scaler.AddTo(design, j);
  std::vector<double> ridge(design.columns(), 1 / (slab_sd * slab_sd));
  if (options.intercept) ridge[0] = 1 / (kInterceptSd * kInterceptSd);
  target.potential = std::make_unique<Logistic>(std::move(design), coding.response,
                                                std::move(ridge), target.spikes);
}

}  // namespace

absl::StatusOr<Target> MakeRegressionTarget(const Table& table, const RegressionOptions& options,
                                            const Admit& admit) {
  STICKY_RETURN_IF_ERROR(CheckOptions(options));
  STICKY_ASSIGN_OR_RETURN(coding,
                          CodeTable(table,
                                    {.response = options.response,
                                     .binary_response = options.family == Family::kLogistic,
                                     .always = options.always,
                                     .ignore = options.ignore,
                                     .drop_incomplete = options.drop_incomplete,
                                     .keep_constant = !options.intercept && !options.standardize},
                                    admit));
  STICKY_RETURN_IF_ERROR(admit(FootprintOf(coding, options)));
  std::vector<std::string> names;
  if (options.intercept) names.emplace_back("(intercept)");
  for (const Predictor& predictor : coding.predictors) names.push_back(predictor.name);
  STICKY_RETURN_IF_ERROR(CheckNames("coefficients", names));

  Target target;
  target.name = [names = std::move(names)](int i) { return names[i]; };
  target.observations = coding.rows;
  target.warnings = coding.warnings;
  (options.family == Family::kLogistic ? SetLogistic : SetGaussian)(coding, options, target);
  return Calibrate(std::move(target));
}

}  // namespace sticky
