#include "server/convert/regression.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/checks.h"
#include "core/models/regression/bayes_factor.h"
#include "server/convert/enums.h"
#include "server/convert/table.h"
#include "sticky/v1/error.pb.h"

namespace sticky {
namespace {

constexpr EnumTable<v1::Regression::Family, Family, v1::Regression::Family_MAX> kFamilies = {
    {v1::Regression::GAUSSIAN, Family::kGaussian},
    {v1::Regression::LOGISTIC, Family::kLogistic},
    {v1::Regression::POISSON, Family::kPoisson},
    {v1::Regression::STUDENT_T, Family::kStudentT},
    {v1::Regression::NEGATIVE_BINOMIAL, Family::kNegativeBinomial},
    {v1::Regression::ORDINAL, Family::kOrdinal},
    {v1::Regression::COX, Family::kCox},
    {v1::Regression::LOSS, Family::kLoss}};

SlabChoice ToSlab(const v1::Slab& slab) {
  switch (slab.kind_case()) {
    case v1::Slab::kNormal:
      return {SlabChoice::Kind::kNormal, If(slab.normal().has_sd(), slab.normal().sd())};
    case v1::Slab::kZellner:
      return {SlabChoice::Kind::kZellner, If(slab.zellner().has_g(), slab.zellner().g())};
    case v1::Slab::kZellnerSiow:
      return {SlabChoice::Kind::kZellnerSiow,
              If(slab.zellner_siow().has_r(), slab.zellner_siow().r())};
    case v1::Slab::kHyperG:
      return {SlabChoice::Kind::kHyperG, If(slab.hyper_g().has_a(), slab.hyper_g().a())};
    case v1::Slab::kHyperGN:
      return {SlabChoice::Kind::kHyperGN, If(slab.hyper_g_n().has_a(), slab.hyper_g_n().a())};
    case v1::Slab::kText:  // ExpandShorthands leaves none.
    case v1::Slab::KIND_NOT_SET:
      break;
  }
  return {};
}

// A stored model stays as it was prepared, perhaps by a version with fewer rules for reading a
// table. Before models had a revision, the warning that a rule leaves says whether it applied.
Rules RulesOf(const v1::Model& stored, const v1::Regression& message) {
  if (stored.api_revision() > 0) return {};
  const auto warned = [&](v1::Warning::Code code) {
    return std::ranges::count(stored.warnings(), code, &v1::Warning::code) > 0;
  };
  return {.screens = warned(v1::Warning::COLUMNS_LEFT_OUT) || !message.formula().empty(),
          .correlations = warned(v1::Warning::ASSUMED_STANDARDISED),
          .centres_products = false,
          .higher_code_is_event = false,
          .refuses_slips = false};
}

absl::Status WithDetails(absl::Status status, const TableProblems& problems) {
  // Clients take 8 kB of trailers by default, and those hold the message twice.
  constexpr size_t kMostBytes = 1800;
  v1::TableProblems message;
  message.set_rows(static_cast<int64_t>(problems.rows));
  message.mutable_ignore()->Assign(problems.ignore.begin(), problems.ignore.end());
  if (message.ByteSizeLong() > kMostBytes) {
    message.clear_ignore();
  } else {
    message.set_drop_incomplete(problems.drop_incomplete);
    message.set_fill_missing(problems.fill_missing);
    message.set_rows_kept(static_cast<int64_t>(problems.rows_kept));
  }
  for (const TableProblems::Problem& problem : problems.problems) {
    if (message.ByteSizeLong() + problem.column.size() > kMostBytes) break;
    v1::TableProblems::Problem& added = *message.add_problems();
    added.set_column(problem.column);
    added.set_missing(static_cast<int64_t>(problem.missing));
    added.set_looks_like(problem.looks_like);
  }
  // Clang cannot link to the constructor of Debian's Cord that takes a temporary string.
  const std::string payload = message.SerializeAsString();
  status.SetPayload("type.googleapis.com/" + message.GetTypeName(), absl::Cord(payload));
  return status;
}

}  // namespace

Family ToFamily(v1::Regression::Family family) {
  return family == v1::Regression::FAMILY_UNSPECIFIED ? Family::kGaussian
                                                      : kFamilies.ToCore(family);
}

v1::Regression::Family ToMessage(Family family) { return kFamilies.ToWire(family); }

std::vector<NamedSet> ToSets(const google::protobuf::RepeatedPtrField<v1::VariableSet>& sets) {
  std::vector<NamedSet> named;
  for (const v1::VariableSet& set : sets) named.push_back({set.name(), ToVector(set.variables())});
  return named;
}

TableRequest ToRequest(const v1::Regression& message) {
  return {.formula = message.formula(),
          .response = message.response(),
          .offset = message.offset(),
          .trials = message.trials(),
          .weights = message.weights(),
          .loss = message.loss(),
          .always = ToVector(message.always()),
          .adjust = ToVector(message.adjust()),
          .ignore = ToVector(message.ignore()),
          .keep = ToVector(message.keep()),
          .categorical = ToVector(message.categorical()),
          .baseline = ToVector(message.baseline()),
          .declared_order = message.level_order() == v1::Regression::DECLARED,
          .strict = message.strict(),
          .drop_incomplete = message.drop_incomplete(),
          .fill_missing = message.fill_missing()};
}

absl::StatusOr<Target> ToTarget(v1::Regression& message, const Supervisor& supervisor,
                                const v1::Model* stored) {
  STICKY_RETURN_IF_ERROR(CheckEnums(message));
  STICKY_ASSIGN_OR_RETURN(variable_priors, ToTable(message.variable_priors()));
  RegressionOptions options;
  static_cast<TableRequest&>(options) = ToRequest(message);
  const bool implied =
      !message.loss().empty() && message.family() == v1::Regression::FAMILY_UNSPECIFIED;
  options.family = implied ? Family::kLoss : ToFamily(message.family());
  options.slab = ToSlab(message.slab());
  options.variable_priors = std::move(variable_priors);
  options.noise_sd = If(message.has_noise_sd(), message.noise_sd());
  options.sets = ToSets(message.sets());
  options.intercept = !message.no_intercept();
  options.standardize = !message.no_standardize();
  options.event = message.event();
  options.heredity = message.heredity() != v1::Regression::OFF;
  options.levels = ToVector(message.levels());
  if (message.factors() != v1::Regression::FACTORS_UNSPECIFIED)
    options.whole_factors = message.factors() == v1::Regression::WHOLE;
  const v1::InclusionPrior& prior = message.inclusion_prior();
  if (prior.has_probability()) options.inclusion_prior = prior.probability();
  if (prior.has_beta()) options.inclusion_prior = BetaPrior{prior.beta().a(), prior.beta().b()};
  if (message.has_summarized_rows()) options.summarized_rows = message.summarized_rows();
  STICKY_ASSIGN_OR_RETURN(table, LendTable(*message.mutable_table()));
  if (stored != nullptr) options.rules = RulesOf(*stored, message);
  TableProblems problems;
  absl::StatusOr<Target> target = MakeRegressionTarget(table, options, supervisor, &problems);
  if (problems.problems.empty()) return target;
  return WithDetails(target.status(), problems);
}

std::optional<v1::ResponseEvent> EventOf(const Target& target) {
  const RegressionFacts* const facts = target.report.regression.get();
  if (facts == nullptr || facts->event.empty()) return std::nullopt;
  v1::ResponseEvent event;
  event.set_response(facts->response);
  event.set_label(facts->event);
  return event;
}

std::optional<v1::Baseline> BaselineOf(const Target& target, size_t place) {
  const RegressionFacts* const facts = target.report.regression.get();
  if (facts == nullptr || place >= facts->baselines.size()) return std::nullopt;
  v1::Baseline baseline;
  baseline.set_column(facts->baselines[place].first);
  baseline.set_level(Shortened(facts->baselines[place].second, kLongestName));
  return baseline;
}

std::span<const TermFacts> TermsOf(const Target& target) {
  return target.report.regression ? target.report.regression->terms : std::span<const TermFacts>();
}

v1::Term ToMessage(const TermFacts& term, const Target& target, const Summary& summary) {
  const Estimate& estimate = summary.estimates[term.first];
  v1::Term message;
  message.set_name(term.name);
  message.set_inclusion(estimate.inclusion);
  message.set_mcse(estimate.mcse);
  message.set_prior_inclusion(term.prior_inclusion.value_or(std::nan("")));
  message.set_always(!target.spikes.Sticks(term.first));
  if (const std::optional<BayesFactor> factor = BayesFactor::Of(term, estimate)) {
    message.set_bayes_factor(factor->value);
    if (factor->kind != BayesFactor::Kind::kResolved)
      message.set_bayes_factor_bound(
          factor->kind == BayesFactor::Kind::kAtLeast ? v1::Term::AT_LEAST : v1::Term::AT_MOST);
  }
  return message;
}

v1::Parameter ToMessage(const std::string& parameter, const Estimate& estimate) {
  v1::Parameter message;
  message.set_name(parameter);
  message.set_mean(estimate.mean);
  message.set_sd(estimate.sd);
  message.set_ess(estimate.ess);
  message.set_rhat(estimate.rhat);
  return message;
}

}  // namespace sticky
