#include "core/models/regression.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "core/models/checks.h"
#include "core/models/coding.h"
#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"

namespace sticky {
namespace {

struct Moments {
  double mean;
  double sd;
};

// Works in units of a power of two near the largest value, which is exact and cannot overflow, and
// about the first value, so that a huge offset costs no digits.
Moments SampleMoments(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  const double unit = std::ldexp(1.0, std::clamp(std::ilogb(largest), -1000, 1000));
  const double inverse = 1 / unit;
  const double first = values[0] * inverse;
  const auto count = static_cast<double>(values.size());
  double sum = 0;
  for (const double value : values) sum += value * inverse - first;
  const double mean = sum / count;
  double squares = 0;
  for (const double value : values) {
    const double deviation = value * inverse - first - mean;
    squares += deviation * deviation;
  }
  return {.mean = (first + mean) * unit, .sd = std::sqrt(squares / (count - 1)) * unit};
}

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
  return absl::OkStatus();
}

// The design on the sampler's scale, with any intercept first. Sets the way back in `units`.
Matrix MakeDesign(const Coding& coding, const RegressionOptions& options, Units& units) {
  const int first = options.intercept ? 1 : 0;
  Matrix design(static_cast<int>(coding.rows.size()),
                first + static_cast<int>(coding.predictors.size()));
  units.scales.assign(design.columns, 1.0);
  if (options.intercept) {
    std::ranges::fill(design.column(0), 1.0);
    units.intercept = {.offset = 0, .weights = std::vector<double>(design.columns)};
    units.intercept->weights[0] = 1;
  }
  for (int j = first; j < design.columns; ++j) {
    const std::span<double> column = design.column(j);
    const Predictor& predictor = coding.predictors[j - first];
    for (int i = 0; i < design.rows; ++i) column[i] = predictor.At(coding.rows[i]);
    const Moments moments = SampleMoments(column);
    // Under a flat intercept, centring leaves the model as it is and only helps the sampler.
    const double centre = options.intercept ? moments.mean : 0;
    const double scale = options.standardize ? 1 / moments.sd : 1;
    for (double& value : column) value = (value - centre) * scale;
    units.scales[j] = scale;
    if (units.intercept) units.intercept->weights[j] = -centre * scale;
  }
  return design;
}

Spikes MakeSpikes(const Coding& coding, const RegressionOptions& options, double slab_sd) {
  const auto selectable =
      static_cast<int>(std::ranges::count(coding.predictors, false, &Predictor::always));
  Spikes spikes;
  double kappa = std::numbers::inv_sqrtpi / std::numbers::sqrt2 / slab_sd;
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

std::unique_ptr<Potential> MakeGaussianPotential(Matrix design, std::vector<double> response,
                                                 const Moments& moments, double slab_sd,
                                                 const RegressionOptions& options, Units& units) {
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
  return std::make_unique<DenseQuadratic>(std::move(blocks), 1 / (noise_sd * noise_sd), unknown);
}

}  // namespace

absl::StatusOr<Target> MakeRegressionTarget(const Table& table, const RegressionOptions& options) {
  STICKY_RETURN_IF_ERROR(CheckOptions(options));
  STICKY_ASSIGN_OR_RETURN(
      coding, CodeTable(table, {.response = options.response,
                                .always = options.always,
                                .ignore = options.ignore,
                                .drop_incomplete = options.drop_incomplete,
                                .keep_constant = !options.intercept && !options.standardize}));
  std::vector<std::string> names;
  if (options.intercept) names.emplace_back("(intercept)");
  for (const Predictor& predictor : coding.predictors) names.push_back(predictor.name);
  STICKY_RETURN_IF_ERROR(CheckNames("coefficients", names));

  Target target;
  target.name = [names = std::move(names)](int i) { return names[i]; };
  target.observations = std::ssize(coding.rows);
  target.warnings = coding.warnings;
  const Moments moments = SampleMoments(coding.response);
  const double slab_sd = options.slab_sd.value_or(moments.sd);
  target.spikes = MakeSpikes(coding, options, slab_sd);
  Matrix design = MakeDesign(coding, options, target.units);
  target.potential = MakeGaussianPotential(std::move(design), std::move(coding.response), moments,
                                           slab_sd, options, target.units);
  return Calibrate(std::move(target));
}

}  // namespace sticky
