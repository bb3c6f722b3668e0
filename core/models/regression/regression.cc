#include "core/models/regression/regression.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/checks.h"
#include "core/models/regression/basis.h"
#include "core/models/regression/cross_products.h"
#include "core/models/regression/facts.h"
#include "core/models/regression/formula_table.h"
#include "core/models/regression/generalised.h"
#include "core/models/regression/like_terms.h"
#include "core/models/regression/loss.h"
#include "core/models/regression/response_checks.h"
#include "core/numerics/simd.h"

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
  if (options.summarized_rows &&
      !(options.formula.empty() && options.weights.empty() && options.adjust.empty()))
    return Invalid("cross-products take no `formula`, `weights` or `adjust`; give the rows");
  if (!options.weights.empty() && options.family != Family::kGaussian)
    return Invalid("`weights` is set, but only the gaussian family has weights");
  if (options.family == Family::kOrdinal ? !options.event.empty() : !options.levels.empty())
    return Invalid("only the ordinal family has `levels`, and it has no `event`");
  if (options.loss.empty() == (options.family == Family::kLoss))
    return Invalid("`loss` stands in place of a `family`; give one or the other");
  if (options.family == Family::kCox && options.formula.empty())
    return Invalid("`family` cox needs a `formula`, such as 'Surv(time, event) ~ .'");
  return absl::OkStatus();
}

// The variables that are adjusted for, have a prior of their own, or are in a set.
std::vector<std::string> Mentioned(const RegressionOptions& options) {
  std::vector<std::string> names = options.adjust;
  for (const Column& column : options.variable_priors) {
    for (const absl::string_view label : column.labels) names.emplace_back(label);
  }
  for (const NamedSet& set : options.sets)
    names.insert(names.end(), set.members.begin(), set.members.end());
  return names;
}

CodingOptions CodingOptionsOf(const RegressionOptions& options) {
  const Support support = TraitsOf(options.family).support;
  std::vector<std::string> companions = options.loss_columns;
  companions.insert(companions.end(), {options.status, options.group});
  return {.response = options.response,
          .event = options.event,
          .binary_response = support == Support::kBinary && options.trials.empty(),
          .count_response = support == Support::kCounts || !options.trials.empty(),
          .uncoded_response = !TraitsOf(options.family).HasIntercept(),
          .offset = options.offset,
          .trials = options.trials,
          .weights = options.weights,
          .companions = std::move(companions),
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

// Under a flat intercept or a baseline hazard, centring leaves the model as it is and only helps
// the sampler.
bool Centres(const RegressionOptions& options) {
  return options.intercept && (options.standardize || TraitsOf(options.family).HasNoise() ||
                               options.family == Family::kCox);
}

// Whether CheckModel has anything to check.
bool KeepsCounts(const RegressionOptions& options) {
  return options.group.empty() && (options.family == Family::kPoisson ||
                                   (options.family == Family::kLogistic &&
                                    !(options.trials.empty() && options.offset.empty())));
}

// Whether standardising each column is not enough.
bool NeedsBasis(const Layout& layout, const RegressionOptions& options) {
  return !layout.IsPlain() || !options.weights.empty() ||
         (!options.adjust.empty() && TraitsOf(options.family).HasNoise());
}

Footprint FootprintOf(const Coding& coding, const Layout& layout,
                      const RegressionOptions& options) {
  const double rows = coding.rows;
  const double columns = layout.Coefficients() + (options.intercept ? 1 : 0);
  const bool intercept = TraitsOf(options.family).HasIntercept();
  double kept = (KeepsCounts(options) || !intercept ? 80 : 32) * rows +
                8 * rows * static_cast<double>(options.loss_columns.size());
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
  const bool basis = NeedsBasis(layout, options);
  if (basis) {
    released = 0;
    for (const Layout::Term& term : layout.terms) {
      size_t mixed = term.products.size() + options.adjust.size();
      for (const int margin : term.margins) mixed += layout.terms[margin].products.size();
      kept += static_cast<double>(term.products.size() * (400 + 48 * mixed));
    }
  }
  const bool packs = intercept && options.group.empty() && KeepsCallsPacked(layout, coding);
  const double unpacked =
      columns - (packs ? 31.0 / 32 : 0) * static_cast<double>(std::ranges::count_if(
                                              coding.predictors, [](const Predictor& each) {
                                                return !each.column->calls.empty();
                                              }));
  const double design =
      8 * (basis || !intercept || Centres(options) ? rows * unpacked
                                                   : std::min(rows * columns, stored));
  // Each group adds a row, and there may be as many of them as rows.
  if (!options.group.empty())
    return {columns, kept + 16 * rows * (columns + 8), design + 128 * rows, released};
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
    const bool packed = !predictor.column->calls.empty();
    if (Centres(options) || options.standardize || packed) {
      std::vector<double> column = coding.Dense(predictor);
      const Moments moments = SampleMoments(column);
      const double centre = Centres(options) ? moments.mean : 0;
      const double scale = units.scales[j] = options.standardize ? 1 / moments.sd : 1;
      for (double& value : column) value = (value - centre) * scale;
      if (units.intercept) units.intercept->weights[j] = -centre * scale;
      packed ? design.AddPacked(coding.Pack(predictor, scale, -centre * scale))
             : design.AddDense(std::move(column));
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

// Sets the target's names. It takes the terms from the priors.
absl::StatusOr<RegressionFacts> Describe(const Coding& coding, const Layout& layout,
                                         const RegressionOptions& options, Priors& priors,
                                         Target& target) {
  RegressionFacts facts;
  facts.formula = {.family = options.family,
                   .outcome = coding.outcome,
                   .offset = coding.offset_name,
                   .trials = coding.trials_name,
                   .intercept = options.intercept,
                   .variables = layout.variables};
  facts.response = coding.response_name;
  facts.event = coding.event;
  facts.terms = std::move(priors.terms);
  if (const char* label = TraitsOf(options.family).noise_label) {
    const auto sd = [](const State& state) { return 1 / std::sqrt(NoisePrecision(state.hyper)); };
    target.report.units.hyperparameters.push_back(
        {std::string(kNoiseSd), label, sd, !options.noise_sd});
  }
  std::vector<std::string> names;
  if (options.intercept) names.emplace_back("(intercept)");
  const bool in_order = layout.IsInOrder();
  for (const Layout::Term& term : layout.terms) {
    for (const Product& product : term.products) {
      names.push_back(layout.Name(product));
      if (!in_order) facts.formula.products.push_back(product);
    }
  }
  STICKY_RETURN_IF_ERROR(CheckNames("coefficients", names));
  target.spikes.kappa.resize(names.size());
  target.report.name = [names = std::move(names)](int i) { return names[i]; };
  target.report.observations = options.summarized_rows.value_or(coding.rows);
  STICKY_ASSIGN_OR_RETURN(sets, ResolveSets(target, facts, options.sets));
  facts.sets = std::move(sets);
  return facts;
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
  STICKY_ASSIGN_OR_RETURN(layout, Layout::Of(coding, options, {}));
  target.report.warnings = coding.warnings;
  NormalEquations equations = products.Equations(coding, options, target.report.units);
  STICKY_ASSIGN_OR_RETURN(priors, MakePriors(table, layout, options, equations.response_sd));
  STICKY_ASSIGN_OR_RETURN(facts, Describe(coding, layout, options, priors, target));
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
  facts.gram = equations.gram;
  STICKY_RETURN_IF_ERROR(
      SetLinearPotential(std::move(equations), std::move(priors), options, target));
  return std::move(facts);
}

// As MakeBasis, for any layout.
absl::StatusOr<Basis> ChooseBasis(const Coding& coding, const RegressionOptions& options,
                                  Layout& layout, std::vector<double>* response, Report& report) {
  if (NeedsBasis(layout, options)) return MakeBasis(coding, options, layout, response, report);
  Basis basis{MakeDesign(coding, options, report.units)};
  if (response == nullptr) return basis;
  const Moments moments = SampleMoments(*response);
  basis.response_sd = moments.sd;
  if (report.units.intercept) {
    report.units.intercept->offset = moments.mean;
    for (double& value : *response) value -= moments.mean;
  }
  return basis;
}

// Those that are always in under a slab of the response's scale.
std::vector<int> AlwaysUnderSlab(const Priors& priors, const RegressionOptions& options) {
  std::vector<int> always;
  if (options.slab.kind == SlabChoice::Kind::kNormal && options.slab.parameter) return always;
  for (int i = 0; i < std::ssize(priors.slab_sd); ++i) {
    if (!priors.spikes.Sticks(i) && std::isfinite(priors.slab_sd[i])) always.push_back(i);
  }
  return always;
}

// `terms` are those of any formula.
absl::StatusOr<RegressionFacts> FromRows(const Table& table, RegressionOptions options,
                                         const std::vector<std::vector<std::string>>& terms,
                                         const Admit& admit, Target& target) {
  const FamilyTraits& family = TraitsOf(options.family);
  if (!options.group.empty() && options.slab.kind != SlabChoice::Kind::kNormal)
    return Invalid(TraitsOf(options.slab.kind).name,
                   " does not go with random intercepts; use the normal slab");
  // A family without an intercept still has its columns coded and centred as if beside one.
  options.intercept = options.intercept || !family.HasIntercept();
  STICKY_ASSIGN_OR_RETURN(coding, CodeTable(table, CodingOptionsOf(options), admit));
  STICKY_ASSIGN_OR_RETURN(layout, Layout::Of(coding, options, terms));
  STICKY_RETURN_IF_ERROR(admit(FootprintOf(coding, layout, options)));
  target.report.warnings = coding.warnings;
  STICKY_ASSIGN_OR_RETURN(observed, TakeObserved(table, options, coding, target.report));
  std::vector<double>& y = observed.responses.y;
  STICKY_ASSIGN_OR_RETURN(
      basis, ChooseBasis(coding, options, layout, family.HasNoise() ? &y : nullptr, target.report));
  if (layout.terms.empty()) return Invalid("no term of the formula has a column that varies");
  Design& design = basis.design;
  Units::Intercept centring = {};
  if (!family.HasIntercept()) {
    centring = DropIntercept(observed.responses, design, target.report.units);
    options.intercept = false;
  }
  STICKY_ASSIGN_OR_RETURN(priors, MakePriors(table, layout, options, basis.response_sd));
  STICKY_ASSIGN_OR_RETURN(facts, Describe(coding, layout, options, priors, target));
  facts.centring = std::move(centring);
  if (KeepsCounts(options)) facts.counts = observed.responses;
  if (family.HasNoise())
    WarnOfStrongCovariates(design, y, AlwaysUnderSlab(priors, options), target.report);
  const auto pair_terms = [&] {
    if (priors.spikes.terms) priors.structure->alike = FindLikeTerms(facts.gram, priors.spikes);
  };

  if (family.likelihood != nullptr || !options.group.empty()) {
    SetGeneralisedPotential(std::move(design), std::move(observed), basis.response_sd, priors,
                            options, facts, target);
    pair_terms();
    return std::move(facts);
  }
  std::vector<double> linear(design.columns());
  design.TransposeTimes(y, linear);
  facts.gram = Gram::OfDesign(std::move(design));
  pair_terms();
  STICKY_RETURN_IF_ERROR(SetLinearPotential({facts.gram, std::move(linear), Dot(y, y),
                                             static_cast<double>(coding.rows), basis.response_sd},
                                            std::move(priors), options, target));
  return std::move(facts);
}

absl::StatusOr<RegressionFacts> FromTable(const Table& table, RegressionOptions options,
                                          const Admit& admit, Target& target) {
  if (options.summarized_rows &&
      !std::ranges::all_of(table, &std::span<const uint8_t>::empty, &Column::calls))
    return Invalid("cross-products cannot be genotype calls");
  if (options.summarized_rows)
    return FromCrossProducts(table, *options.summarized_rows, options, admit, target);
  if (!options.loss.empty()) STICKY_RETURN_IF_ERROR(FindLossColumns(table, options));
  if (options.formula.empty()) return FromRows(table, options, {}, admit, target);
  STICKY_ASSIGN_OR_RETURN(own, FormulaTable::Of(table, options, admit));
  STICKY_ASSIGN_OR_RETURN(facts,
                          FromRows(own.frame->table(), own.options, own.terms, admit, target));
  NoteDerived(own, facts.formula);
  return std::move(facts);
}

}  // namespace

absl::StatusOr<Target> MakeRegressionTarget(const Table& table, const RegressionOptions& options,
                                            const Admit& admit) {
  STICKY_RETURN_IF_ERROR(CheckOptions(options));
  Target target;
  STICKY_ASSIGN_OR_RETURN(facts, FromTable(table, options, admit, target));
  std::vector<std::vector<int>> factors;
  for (CoordinateSet& set : FactorSets(target, facts.formula))
    factors.push_back(std::move(set.members));
  target.report.regression = std::make_shared<RegressionFacts>(std::move(facts));
  return Calibrate(std::move(target), factors);
}

}  // namespace sticky
