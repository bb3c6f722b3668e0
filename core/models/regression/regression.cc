#include "core/models/regression/regression.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/checks.h"
#include "core/models/regression/cross_products.h"
#include "core/models/regression/facts.h"
#include "core/numerics/simd.h"
#include "core/potentials/glm/glm.h"

namespace sticky {
namespace {

using Support = FamilyTraits::Support;

absl::Status CheckOptions(const RegressionOptions& options) {
  STICKY_RETURN_IF_ERROR(CheckPriorOptions(options));
  if (options.noise_sd) STICKY_RETURN_IF_ERROR(CheckPositive("noise_sd", *options.noise_sd));
  if (options.noise_sd && options.family != Family::kGaussian) {
    return Invalid("noise_sd is set, but only the gaussian family can fix its noise");
  }
  if (!options.trials.empty() && options.family != Family::kLogistic) {
    return Invalid("trials is set, but only the logistic family has trials");
  }
  if (options.summarized_rows && (options.family != Family::kGaussian || !options.offset.empty())) {
    return Invalid("cross-products serve only the gaussian family, with no offset");
  }
  return absl::OkStatus();
}

// The variables that have a prior of their own, or are in a set.
std::vector<std::string> Mentioned(const RegressionOptions& options) {
  std::vector<std::string> names;
  for (const Column& column : options.variable_priors) {
    for (const absl::string_view label : column.labels) names.emplace_back(label);
  }
  for (const NamedSet& set : options.sets)
    names.insert(names.end(), set.members.begin(), set.members.end());
  return names;
}

CodingOptions CodingOptionsOf(const RegressionOptions& options) {
  const Support support = TraitsOf(options.family).support;
  return {.response = options.response,
          .event = options.event,
          .binary_response = support == Support::kBinary && options.trials.empty(),
          .count_response = support == Support::kCounts || !options.trials.empty(),
          .offset = options.offset,
          .trials = options.trials,
          .always = options.always,
          .ignore = options.ignore,
          .keep = options.keep,
          .mentioned = Mentioned(options),
          .strict = options.strict,
          .drop_incomplete = options.drop_incomplete,
          .fill_missing = options.fill_missing,
          .problems = options.problems,
          .keep_constant = !options.intercept && !options.standardize};
}

// Under a flat intercept, centring leaves the model as it is and only helps the sampler.
bool Centres(const RegressionOptions& options) {
  return options.intercept && (options.standardize || TraitsOf(options.family).HasNoise());
}

// Whether CheckModel has anything to check.
bool KeepsCounts(const RegressionOptions& options) {
  const Support support = TraitsOf(options.family).support;
  return support == Support::kCounts ||
         (support == Support::kBinary && !(options.trials.empty() && options.offset.empty()));
}

Footprint FootprintOf(const Coding& coding, const RegressionOptions& options) {
  const double rows = coding.rows;
  const double columns =
      static_cast<double>(coding.predictors.size()) + (options.intercept ? 1 : 0);
  double kept = (KeepsCounts(options) ? 56 : 32) * rows;
  double stored = rows;
  double released = 0;
  for (const Predictor& predictor : coding.predictors) {
    kept += 400 + 2 * static_cast<double>(predictor.name.size());
    const Column& column = *predictor.column;
    // A column is stored dense from a quarter full. All the levels of a factor fill one column.
    const bool first_level =
        &predictor == coding.predictors.data() || (&predictor - 1)->column != &column;
    if (first_level) stored += 4 * static_cast<double>(column.size());
    if (column.release) released += 8 * static_cast<double>(column.numbers.size());
  }
  const double design = 8 * (Centres(options) ? rows * columns : std::min(rows * columns, stored));
  if (options.family != Family::kGaussian) return {columns, kept + design, 64 * rows, released};
  if (!Gram::IsStoredWhole(rows, columns))
    return {columns, kept + design + Gram::CacheBytes(design), 16 * rows, released};
  return {columns, kept + 8 * columns * columns, design + 16 * rows, released};
}

// The columns on the sampler's scale. It sets the way back in `units`.
Design MakeDesign(const Coding& coding, const RegressionOptions& options, Units& units) {
  units.StartRegression(static_cast<int>(coding.predictors.size()) + (options.intercept ? 1 : 0),
                        options.intercept);
  Design design(coding.rows);
  if (options.intercept) design.AddDense(std::vector<double>(coding.rows, 1.0));
  for (const Predictor& predictor : coding.predictors) {
    const int j = design.columns();
    if (Centres(options) || options.standardize) {
      std::vector<double> column = coding.Dense(predictor);
      const Moments moments = SampleMoments(column);
      const double centre = Centres(options) ? moments.mean : 0;
      const double scale = units.scales[j] = options.standardize ? 1 / moments.sd : 1;
      for (double& value : column) value = (value - centre) * scale;
      if (units.intercept) units.intercept->weights[j] = -centre * scale;
      design.AddDense(std::move(column));
    } else {
      std::vector<int> rows;
      std::vector<double> values;
      coding.ForEach(predictor, [&](int row, double value) {
        if (value == 0) return;
        rows.push_back(row);
        values.push_back(value);
      });
      design.AddSparse(std::move(rows), std::move(values));
    }
    if (predictor.column->release) predictor.column->release();
  }
  return design;
}

// Sets the target's names and warnings.
absl::StatusOr<RegressionFacts> Describe(const Coding& coding, const RegressionOptions& options,
                                         Target& target) {
  RegressionFacts facts;
  facts.formula = {.family = options.family,
                   .outcome = coding.outcome,
                   .offset = coding.offset_name,
                   .trials = coding.trials_name,
                   .intercept = options.intercept,
                   .terms = {}};
  facts.response = coding.response_name;
  facts.event = coding.event;
  for (ReportedHyperparameter reported : TraitsOf(options.family).hyperparameters) {
    reported.unknown = reported.name != kNoiseSd || !options.noise_sd;
    target.report.units.hyperparameters.push_back(reported);
  }
  std::vector<Term>& terms = facts.formula.terms;
  std::vector<std::string> names;
  if (options.intercept) names.emplace_back("(intercept)");
  for (const Predictor& predictor : coding.predictors) {
    names.push_back(predictor.name);
    if (terms.empty() || terms.back().column != predictor.column->name)
      terms.push_back({predictor.column->name, {}, predictor.fill});
    if (!predictor.column->categorical()) continue;
    if (terms.back().levels.empty()) terms.back().levels.emplace_back(predictor.baseline);
    terms.back().levels.emplace_back(predictor.level);
  }
  STICKY_RETURN_IF_ERROR(CheckNames("coefficients", names));
  target.spikes.kappa.resize(names.size());
  target.report.name = [names = std::move(names)](int i) { return names[i]; };
  target.report.observations = options.summarized_rows.value_or(coding.rows);
  target.report.warnings = coding.warnings;
  STICKY_ASSIGN_OR_RETURN(sets, ResolveSets(target, facts.formula, options.sets));
  facts.sets = std::move(sets);
  return facts;
}

void WarnOfGrossOutliers(std::span<const double> response, double sd, const std::string& name,
                         Target& target) {
  constexpr double kLargestRatio = 30;
  const double bulk = RobustMoments(response).sd;
  if (bulk == 0 || sd < kLargestRatio * bulk) return;
  target.report.warnings.push_back(
      {Warning::Code::kGrossOutlier,
       absl::StrCat("outliers make the standard deviation of ", Quoted(name), " ",
                    std::round(sd / bulk),
                    " times that of its bulk, and the default priors scale with it, which can hide "
                    "real effects; correct or drop those rows"),
       {name}});
}

void WarnOfLabels(const std::string& name, Target& target) {
  target.report.warnings.push_back(
      {Warning::Code::kLabelsAsNumbers,
       absl::StrCat("the response ", Quoted(name),
                    " has two labels, which are fitted as the numbers 0 and 1 on a straight line; "
                    "for the probability of a label, use `family` logistic"),
       {name}});
}

absl::StatusOr<RegressionFacts> FromCrossProducts(const Table& table, int64_t rows,
                                                  const RegressionOptions& options,
                                                  const Admit& admit, Target& target) {
  STICKY_ASSIGN_OR_RETURN(products, CrossProducts::Check(table, rows, admit));
  const bool correlations = options.may_be_correlations && products.TakeAsCorrelations();
  CodingOptions coding_options = CodingOptionsOf(options);
  if (products.ones() != nullptr) coding_options.ignore.push_back(products.ones()->name);
  coding_options.constant_value = [&](const Column& column) {
    return products.ConstantValue(column);
  };
  STICKY_ASSIGN_OR_RETURN(coding, CodeTable(table, coding_options));
  STICKY_ASSIGN_OR_RETURN(facts, Describe(coding, options, target));
  if (correlations) {
    facts.formula.outcome += ", standardised, if the new rows are standardised too";
    target.report.warnings.push_back(
        {Warning::Code::kAssumedStandardised,
         "the table has ones on its diagonal, so it is read as correlations; effects and the noise "
         "are those of standardised columns",
         {}});
  } else if (products.ones() == nullptr && (options.intercept || options.standardize)) {
    facts.formula.outcome += ", if the new rows are centred as the fitted ones were";
    target.report.warnings.push_back(
        {Warning::Code::kAssumedCentred,
         "the cross-products have no column '(intercept)', so every column is taken to have been "
         "centred; if they were not, the answer is wrong",
         {}});
  }
  NormalEquations equations = products.Equations(coding, options, target.report.units);
  STICKY_ASSIGN_OR_RETURN(priors, MakePriors(table, coding, options, equations.response_sd));
  facts.gram = equations.gram;
  STICKY_RETURN_IF_ERROR(
      SetLinearPotential(std::move(equations), std::move(priors), options, target));
  return std::move(facts);
}

absl::StatusOr<RegressionFacts> FromRows(const Table& table, const RegressionOptions& options,
                                         const Admit& admit, Target& target) {
  constexpr double kLargestOffset = 100;
  STICKY_ASSIGN_OR_RETURN(coding, CodeTable(table, CodingOptionsOf(options), admit));
  STICKY_RETURN_IF_ERROR(admit(FootprintOf(coding, options)));
  STICKY_ASSIGN_OR_RETURN(facts, Describe(coding, options, target));
  const FamilyTraits& family = TraitsOf(options.family);
  Responses responses{std::move(coding.response), std::move(coding.offset),
                      std::move(coding.trials)};
  if (family.HasNoise()) AddScaled(-1, std::exchange(responses.offset, {}), responses.y);
  for (const double offset : responses.offset) {
    if (std::abs(offset) <= kLargestOffset) continue;
    return Invalid(
        "the offset ", Quoted(options.offset), " reaches ", offset,
        "; it is added to the logarithm or the log-odds, so give the logarithm of an exposure");
  }
  const Moments moments = SampleMoments(responses.y);
  if (family.HasNoise() && moments.sd == 0)
    return Invalid("the response less the offset is constant; it must vary");
  if (family.HasNoise() && coding.labelled) WarnOfLabels(coding.response_name, target);
  if (KeepsCounts(options)) facts.counts = responses;
  if (options.family == Family::kStudentT)
    WarnOfGrossOutliers(responses.y, moments.sd, options.response, target);
  STICKY_ASSIGN_OR_RETURN(priors, MakePriors(table, coding, options, moments.sd));
  Design design = MakeDesign(coding, options, target.report.units);
  if (target.report.units.intercept && family.HasNoise()) {
    target.report.units.intercept->offset = moments.mean;
    for (double& value : responses.y) value -= moments.mean;
  }

  if (family.likelihood == nullptr) {
    std::vector<double> linear(design.columns());
    design.TransposeTimes(responses.y, linear);
    facts.gram = Gram::OfDesign(std::move(design));
    STICKY_RETURN_IF_ERROR(
        SetLinearPotential({facts.gram, std::move(linear), Dot(responses.y, responses.y),
                            static_cast<double>(coding.rows), moments.sd},
                           std::move(priors), options, target));
    return std::move(facts);
  }
  std::vector<double> ridge = priors.UseNormalSlabs();
  target.spikes = std::move(priors.spikes);
  auto potential = std::make_unique<Glm>(
      std::move(design), family.likelihood(std::move(responses), NoisePrior::Default(moments.sd)),
      std::move(ridge), target.spikes);
  facts.gram = Gram::OnDemand(potential->shared_design(), {}, 0);
  target.potential = std::move(potential);
  return std::move(facts);
}

}  // namespace

absl::StatusOr<Target> MakeRegressionTarget(const Table& table, const RegressionOptions& options,
                                            const Admit& admit) {
  STICKY_RETURN_IF_ERROR(CheckOptions(options));
  Target target;
  STICKY_ASSIGN_OR_RETURN(
      facts, options.summarized_rows
                 ? FromCrossProducts(table, *options.summarized_rows, options, admit, target)
                 : FromRows(table, options, admit, target));
  std::vector<std::vector<int>> factors;
  for (CoordinateSet& set : FactorSets(facts.formula)) factors.push_back(std::move(set.members));
  target.report.regression = std::make_shared<RegressionFacts>(std::move(facts));
  return Calibrate(std::move(target), factors);
}

}  // namespace sticky
