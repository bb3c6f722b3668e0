#include "core/models/regression/regression.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/checks.h"
#include "core/models/regression/cross_products.h"
#include "core/models/regression/design_plan.h"
#include "core/models/regression/facts.h"
#include "core/models/regression/generalised.h"
#include "core/models/regression/like_terms.h"
#include "core/models/regression/response_checks.h"
#include "core/models/regression/slab_conflict.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

absl::Status CheckOptions(const RegressionOptions& options) {
  const FamilyTraits& family = TraitsOf(options.family);
  STICKY_RETURN_IF_ERROR(CheckPriorOptions(options));
  if (options.noise_sd) STICKY_RETURN_IF_ERROR(CheckPositive("noise_sd", *options.noise_sd));
  if (options.noise_sd && !family.quadratic) {
    return Invalid("noise_sd is set, but only the gaussian family can fix its noise");
  }
  if (!options.trials.empty() && !family.takes_trials) {
    return Invalid("trials is set, but only the logistic family has trials");
  }
  if (options.summarized_rows && (!family.quadratic || !options.offset.empty())) {
    return Invalid("cross-products serve only the gaussian family, with no offset");
  }
  if (options.summarized_rows &&
      !(options.formula.empty() && options.weights.empty() && options.adjust.empty()))
    return Invalid("cross-products take no `formula`, `weights` or `adjust`; give the rows");
  if (!options.weights.empty() && !family.quadratic)
    return Invalid("`weights` is set, but only the gaussian family has weights");
  if (family.takes_levels ? !options.event.empty() : !options.levels.empty())
    return Invalid("only the ordinal family has `levels`, and it has no `event`");
  if (options.loss.empty() == family.needs_loss)
    return Invalid("`loss` stands in place of a `family`; give one or the other");
  if (family.needs_survival_times && options.formula.empty())
    return Invalid("`family` cox needs a `formula`, such as 'Surv(time, event) ~ .'");
  if (options.response.empty() && options.formula.empty())
    return Invalid("`response` is empty; name a column, or give a `formula`");
  return absl::OkStatus();
}

// A variable that has a prior of its own, or is in a set, is a predictor whatever it looks like.
void WantMentioned(const RegressionOptions& options, Statement& statement) {
  absl::flat_hash_set<absl::string_view> names;
  for (const Column& column : options.variable_priors)
    names.insert(column.labels.begin(), column.labels.end());
  for (const NamedSet& set : options.sets) names.insert(set.members.begin(), set.members.end());
  for (Statement::Part& part : statement.parts)
    part.wanted = part.wanted || names.contains(part.expression.text);
}

// A column that an expression reads, as a `whole` or by arithmetic.
Variable InputOf(const Column& cells, bool whole) {
  constexpr size_t kMostLevels = 200;
  Variable input{cells.name, {}, {}, std::string(cells.alleles)};
  if (!whole && (cells.categorical() || cells.HasCodes())) {
    std::vector<double> codes;
    codes.reserve(cells.levels.size());
    for (const DeclaredLevel& level : cells.levels) codes.push_back(level.code.value_or(0));
    const Column labels =
        cells.categorical()
            ? cells
            : AsLabels({.name = cells.name, .numbers = codes, .labels = {}, .levels = cells.levels},
                       codes.size());
    const Variable found = Classes::Of(labels, std::vector<int>(labels.size()), true).variable;
    if (found.levels.size() <= kMostLevels) return found;
  }
  if (cells.categorical()) input.levels = {""};
  if (!cells.categorical() && whole) input.codes = {0};
  return input;
}

// What a prediction needs to get from new rows to the frame's columns.
Formula FormulaOf(const Layout& layout, Family family) {
  const ModelFrame& frame = *layout.frame;
  Formula formula{.family = family,
                  .outcome = {},
                  .offset = frame.NameOf(Role::kOffset),
                  .trials = frame.NameOf(Role::kTrials),
                  .intercept = layout.intercept,
                  .variables = {}};
  absl::flat_hash_map<std::string, int> inputs;  // Their places, or -1 for a predictor.
  for (const FrameColumn& column : frame.predictors) {
    formula.variables.push_back(column.classes.variable);
    inputs[column.name()] = -1;
  }
  for (const auto* columns : {&frame.predictors, &frame.others}) {
    for (const FrameColumn& column : *columns) {
      const auto& [role, expression, wanted, categorical] = column.part;
      const bool plain = expression.kind == Expression::Kind::kName;
      if (role != Role::kGroup && (plain || (role != Role::kPredictor && role != Role::kOffset)))
        continue;
      if (!plain) formula.derived.push_back(column.name());
      const bool whole = plain || (IsFactorCall(expression) &&
                                   expression.operands[0].kind == Expression::Kind::kName);
      expression.ForEachName([&](const Expression& name) {
        const auto [entry, fresh] = inputs.try_emplace(name.text, formula.inputs.size());
        if (fresh) formula.inputs.emplace_back();
        if (!fresh && (entry->second < 0 || whole)) return;
        formula.inputs[entry->second] = InputOf(*frame.evaluator->Find(name.text), whole);
      });
    }
  }
  return formula;
}

// Sets the target's names, and the rest of the facts. It takes the terms from the priors.
absl::Status Describe(const Layout& layout, const RegressionOptions& options, Priors& priors,
                      RegressionFacts& facts, Target& target) {
  for (int v = 0; v < std::ssize(layout.contrasted); ++v) {
    if (layout.contrasted[v])
      facts.baselines.emplace_back(layout.VariableOf(v).column, layout.LevelName({v, 0}));
  }
  if (!layout.beside_intercept && options.formula.empty() && !facts.baselines.empty()) {
    const auto& [column, level] = facts.baselines[0];
    target.report.warnings.push_back(
        {Warning::Code::kFarFromOrigin,
         absl::StrCat("with no intercept, ", Quoted(IndicatorName(column, level)),
                      " is held at zero; a `formula` such as 'y ~ 0 + .' gives every level a mean"),
         {column}});
  }
  facts.terms = std::move(priors.terms);
  if (const char* label = TraitsOf(options.family).noise_label) {
    const auto sd = [](const State& state) {
      return std::vector{1 / std::sqrt(NoisePrecision(state.hyper))};
    };
    target.report.units.AddBlock({kNoiseSd, 1, sd});
    if (!options.noise_sd) target.report.units.noise_label = label;
  }
  std::vector<std::string> names;
  if (layout.intercept) names.emplace_back("(intercept)");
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
  target.report.observations = options.summarized_rows.value_or(layout.frame->rows);
  STICKY_ASSIGN_OR_RETURN(sets, ResolveSets(target, facts, options.sets));
  facts.sets = std::move(sets);
  return absl::OkStatus();
}

absl::StatusOr<RegressionFacts> FromCrossProducts(const Table& table, int64_t rows,
                                                  const RegressionOptions& options,
                                                  const Supervisor& supervisor, Target& target) {
  if (!options.event.empty() || !options.categorical.empty())
    return Invalid("cross-products have no `event`, and no `categorical` columns");
  STICKY_ASSIGN_OR_RETURN(products, CrossProducts::Check(table, rows, supervisor));
  const bool correlations = options.rules.correlations && products.TakeAsCorrelations();
  const FrameOptions frame_options{
      .keeps_constants = !options.intercept && !options.standardize,
      .skipped = products.ones(),
      .constant_value = [&](const Column& column) { return products.ConstantValue(column); }};
  STICKY_ASSIGN_OR_RETURN(statement, Statement::Of(table, options));
  STICKY_ASSIGN_OR_RETURN(frame,
                          ModelFrame::Of(table, std::move(statement), options, frame_options));
  if (const Column& response = *frame.Find(Role::kResponse)->cells;
      products.ConstantValue(response))
    return Invalid("the response ", Quoted(response.name), " is constant; it must vary");
  STICKY_ASSIGN_OR_RETURN(layout, Layout::Of(frame, options, options.intercept));
  target.report.warnings = frame.warnings;
  NormalEquations equations = products.Equations(frame, options, target.report.units);
  STICKY_ASSIGN_OR_RETURN(priors, MakePriors(layout, options, equations.response_sd));
  RegressionFacts facts;
  facts.formula = FormulaOf(layout, options.family);
  facts.formula.outcome = facts.response = frame.NameOf(Role::kResponse);
  STICKY_RETURN_IF_ERROR(Describe(layout, options, priors, facts, target));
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
  return facts;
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

absl::StatusOr<RegressionFacts> FromRows(const Table& table, const RegressionOptions& options,
                                         const Supervisor& supervisor, TableProblems* problems,
                                         Target& target) {
  const FamilyTraits& family = TraitsOf(options.family);
  STICKY_ASSIGN_OR_RETURN(statement, Statement::Of(table, options));
  STICKY_RETURN_IF_ERROR(CheckResponseForm(statement.response, options));
  WantMentioned(options, statement);
  const bool intercept = (options.intercept && statement.intercept) || !family.has_intercept;
  const FrameOptions frame_options{.keeps_constants = !intercept && !options.standardize,
                                   .problems = problems};
  STICKY_ASSIGN_OR_RETURN(
      frame, ModelFrame::Of(table, std::move(statement), options, frame_options, supervisor));
  const bool grouped = frame.Find(Role::kGroup) != nullptr;
  if (grouped && options.slab.kind != SlabChoice::Kind::kNormal)
    return Invalid(TraitsOf(options.slab.kind).name,
                   " does not go with random intercepts; use the normal slab");
  STICKY_ASSIGN_OR_RETURN(layout, Layout::Of(frame, options, intercept));
  const DesignPlan plan(options, layout);
  STICKY_RETURN_IF_ERROR(supervisor.admit(plan.Estimate()));
  target.report.warnings = frame.warnings;
  RegressionFacts facts;
  facts.formula = FormulaOf(layout, options.family);
  STICKY_ASSIGN_OR_RETURN(observed, Observe(frame, options, facts, target.report));
  std::vector<double>& y = observed.responses.y;
  STICKY_ASSIGN_OR_RETURN(basis, plan.Build(family.HasNoise() ? &y : nullptr, target.report));
  if (layout.terms.empty()) return Invalid("no term of the formula has a column that varies");
  Design& design = basis.design;
  if (!family.has_intercept)
    facts.centring = DropIntercept(observed.responses, design, target.report.units);
  STICKY_ASSIGN_OR_RETURN(priors, MakePriors(layout, options, basis.response_sd));
  STICKY_RETURN_IF_ERROR(Describe(layout, options, priors, facts, target));
  if (plan.keeps_counts()) facts.counts = observed.responses;
  if (family.HasNoise())
    WarnOfStrongCovariates(design, y, AlwaysUnderSlab(priors, options), target.report);
  const auto pair_terms = [&] {
    if (priors.spikes.terms) priors.structure->alike = FindLikeTerms(facts.gram, priors.spikes);
  };

  if (!family.quadratic || grouped) {
    SetGeneralisedPotential(std::move(design), std::move(observed), basis.response_sd, priors,
                            options, supervisor, facts, target);
    pair_terms();
    return facts;
  }
  std::vector<double> linear(design.columns());
  design.TransposeTimes(y, linear);
  facts.gram = Gram::OfDesign(std::move(design));
  pair_terms();
  STICKY_RETURN_IF_ERROR(SetLinearPotential({facts.gram, std::move(linear), Dot(y, y),
                                             static_cast<double>(frame.rows), basis.response_sd},
                                            std::move(priors), options, target));
  return facts;
}

}  // namespace

absl::StatusOr<Target> MakeRegressionTarget(const Table& table, const RegressionOptions& options,
                                            const Supervisor& supervisor, TableProblems* problems) {
  STICKY_RETURN_IF_ERROR(CheckOptions(options));
  Target target;
  STICKY_ASSIGN_OR_RETURN(
      facts, options.summarized_rows
                 ? FromCrossProducts(table, *options.summarized_rows, options, supervisor, target)
                 : FromRows(table, options, supervisor, problems, target));
  std::vector<std::vector<int>> factors;
  for (CoordinateSet& set : FactorSets(target, facts.formula))
    factors.push_back(std::move(set.members));
  target.report.regression = std::make_shared<RegressionFacts>(std::move(facts));
  STICKY_ASSIGN_OR_RETURN(calibrated, Calibrate(std::move(target), supervisor, factors));
  if (std::optional<Warning> conflict = FindSlabConflict(calibrated, supervisor))
    calibrated.report.warnings.push_back(*std::move(conflict));
  STICKY_RETURN_IF_ERROR(supervisor.wanted());
  return std::move(calibrated);
}

}  // namespace sticky
