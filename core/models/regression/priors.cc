#include "core/models/regression/priors.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/checks.h"
#include "core/priors/beta_binomial.h"
#include "core/priors/prior_inclusion.h"

namespace sticky {
namespace {

constexpr double kInterceptSd = 10;
constexpr double kUnset = std::numeric_limits<double>::quiet_NaN();

struct OwnPrior {
  double inclusion = kUnset;
  double slab_sd = kUnset;
  bool used = false;
};
using OwnPriors = absl::flat_hash_map<std::string, OwnPrior>;

absl::Status ReadValues(const Column& names, const Column& column, OwnPriors& priors) {
  const bool inclusion = column.name == "inclusion";
  if ((!inclusion && column.name != "slab_sd") || column.categorical() || column.sparse) {
    return Invalid("`variable_priors` has the column ", Quoted(column.name),
                   "; beside 'name' it may have only 'inclusion' and 'slab_sd', with numbers");
  }
  for (size_t row = 0; row < column.size(); ++row) {
    const double value = column.numbers[row];
    if (std::isnan(value)) continue;
    const std::string field =
        absl::StrCat("`variable_priors`: the ", column.name, " of ", Quoted(names.labels[row]));
    if (inclusion && !(value > 0 && value <= 1)) {
      return Invalid(field, " is ", value,
                     "; it must be above 0 and at most 1, and `ignore` leaves a column out");
    }
    STICKY_RETURN_IF_ERROR(CheckPositive(field, value));
    OwnPrior& prior = priors[names.labels[row]];
    (inclusion ? prior.inclusion : prior.slab_sd) = value;
  }
  return absl::OkStatus();
}

absl::StatusOr<OwnPriors> ReadOwnPriors(const Table& table) {
  OwnPriors priors;
  if (table.empty()) return priors;
  if (const absl::Status shape = CheckShape(table).status(); !shape.ok())
    return Invalid("`variable_priors`: ", shape.message());
  auto names = std::ranges::find(table, "name", &Column::name);
  if (names == table.end() && table[0].name.empty()) names = table.begin();
  if (names == table.end() || !(names->categorical() || IsAllLabelled(*names)))
    return Invalid("`variable_priors` needs a text column called 'name'");
  const Column text = names->categorical() ? *names : AsLabels(*names, names->size());
  for (const absl::string_view name : text.labels) {
    if (!priors.try_emplace(name).second)
      return Invalid("`variable_priors` has ", Quoted(name), " twice");
  }
  for (const Column& column : table) {
    if (&column != &*names && !column.name.empty())
      STICKY_RETURN_IF_ERROR(ReadValues(text, column, priors));
  }
  return priors;
}

bool IsIndicatorOf(const absl::flat_hash_set<absl::string_view>& columns, absl::string_view name) {
  for (size_t end = 1; end < name.size(); ++end) {
    if (name[end] == '=' && columns.contains(name.substr(0, end))) return true;
  }
  return false;
}

// For each term. An indicator's own row overrides that of its factor.
absl::StatusOr<std::vector<OwnPrior>> MatchOwnPriors(const Layout& layout, const Table& given) {
  STICKY_ASSIGN_OR_RETURN(by_name, ReadOwnPriors(given));
  std::vector<OwnPrior> matched(layout.terms.size());
  if (by_name.empty()) return matched;
  std::vector<std::string> names;
  const std::vector<std::string>& constants = layout.frame->constants;
  absl::flat_hash_set<absl::string_view> left_out(constants.begin(), constants.end());
  for (const Column& column : *layout.frame->table) left_out.insert(column.name);
  const absl::flat_hash_set<absl::string_view> columns = left_out;
  for (size_t k = 0; k < matched.size(); ++k) {
    const Layout::Term& term = layout.terms[k];
    for (const std::string* name : {&term.factor, &term.name}) {
      const auto entry = by_name.find(*name);
      if (name->empty() || entry == by_name.end()) continue;
      OwnPrior& own = entry->second;
      own.used = true;
      if (!std::isnan(own.inclusion)) matched[k].inclusion = own.inclusion;
      if (!std::isnan(own.slab_sd)) matched[k].slab_sd = own.slab_sd;
    }
    names.push_back(term.name);
    left_out.erase(term.factor.empty() ? term.name : term.factor);
  }
  // One file may serve many fits, each of which leaves out other columns.
  std::vector<absl::string_view> unknown;
  for (const auto& [name, own] : by_name) {
    if (!own.used && !columns.contains(name) && !IsIndicatorOf(left_out, name))
      unknown.push_back(name);
  }
  if (unknown.empty()) return matched;
  const absl::string_view first = std::ranges::min(unknown);
  return Invalid("`variable_priors`: the table has no variable ", Quoted(first),
                 SuggestNearest(first, names));
}

// Terms that are always in bind nothing.
std::shared_ptr<TermStructure> StructureOf(const Layout& layout, const std::vector<double>& odds,
                                           int first) {
  std::vector<TermStructure::Term> terms(first, {0, 1});
  std::vector<int> places;
  for (size_t k = 0; k < layout.terms.size(); ++k) {
    const auto size = static_cast<int>(layout.terms[k].products.size());
    places.push_back(static_cast<int>(terms.size()));
    if (odds[k] == kNeverSticks) {
      for (int j = 0; j < size; ++j) terms.push_back({first + j, 1});
    } else {
      terms.push_back({first, size});
      for (const int margin : layout.terms[k].margins) {
        if (odds[margin] != kNeverSticks) terms.back().margins.push_back(places[margin]);
      }
    }
    first += size;
  }
  return std::make_shared<TermStructure>(std::move(terms));
}

// While each κ is still its term's prior odds.
std::vector<TermFacts> DescribeTerms(const Layout& layout, const Priors& priors, int first) {
  const TermStructure& structure = *priors.structure;
  std::vector<double> odds(structure.count());
  for (int t = 0; t < structure.count(); ++t) odds[t] = priors.spikes.kappa[structure[t].first];
  const auto inclusion = PriorInclusions(structure, odds, *priors.spikes.weights);
  std::vector<TermFacts> terms;
  for (const Layout::Term& term : layout.terms) {
    const auto size = static_cast<int>(term.products.size());
    terms.push_back({term.name, first, size, inclusion[&structure.Of(first) - &structure[0]]});
    first += size;
  }
  return terms;
}

bool ReportsTerms(const RegressionOptions& options) {
  return !options.formula.empty() || options.WholeFactors() || !options.weights.empty() ||
         !options.adjust.empty() || options.slab.kind > SlabChoice::Kind::kZellner;
}

}  // namespace

std::vector<double> Priors::UseNormalSlabs() {
  std::vector<double> ridge(slab_sd.size());
  for (int i = 0; i < std::ssize(slab_sd); ++i) {
    if (spikes.Sticks(i)) spikes.kappa[i] = NormalSlabKappa(slab_sd[i], spikes.kappa[i]);
    ridge[i] = 1 / (slab_sd[i] * slab_sd[i]);
  }
  return ridge;
}

absl::Status CheckPriorOptions(const RegressionOptions& options) {
  if (const auto* probability = std::get_if<double>(&options.inclusion_prior)) {
    STICKY_RETURN_IF_ERROR(CheckProbability("inclusion_prior.probability", *probability));
  }
  if (const auto* beta = std::get_if<BetaPrior>(&options.inclusion_prior)) {
    STICKY_RETURN_IF_ERROR(CheckPositive("inclusion_prior.beta.a", beta->a));
    STICKY_RETURN_IF_ERROR(CheckPositive("inclusion_prior.beta.b", beta->b));
  }
  const SlabTraits& slab = TraitsOf(options.slab.kind);
  if (options.slab.parameter) STICKY_RETURN_IF_ERROR(slab.check(*options.slab.parameter));
  if (slab.apply != nullptr && !TraitsOf(options.family).quadratic)
    return Invalid(slab.name, " is only for the gaussian family; use the normal slab");
  return absl::OkStatus();
}

absl::StatusOr<Priors> MakePriors(const Layout& layout, const RegressionOptions& options,
                                  double response_sd) {
  STICKY_ASSIGN_OR_RETURN(own, MatchOwnPriors(layout, options.variable_priors));
  const SlabTraits& slab = TraitsOf(options.slab.kind);
  int selectable = 0;
  bool any_inclusion = false;
  for (size_t k = own.size(); k-- > 0;) {
    if (layout.terms[k].always) own[k].inclusion = 1;
    for (const int margin : layout.terms[k].margins) {
      if (own[k].inclusion == 1) own[margin].inclusion = 1;
    }
    selectable += own[k].inclusion == 1 ? 0 : 1;
    any_inclusion = any_inclusion || own[k].inclusion < 1;
    if (slab.apply != nullptr && !std::isnan(own[k].slab_sd)) {
      return Invalid("`variable_priors` gives ", Quoted(layout.terms[k].name), " a slab_sd, which ",
                     slab.name, " does not have; use the normal slab");
    }
  }

  Priors priors;
  double odds = 1;
  const double default_b = std::max(1.0, selectable / 5.0 - 1);
  if (const auto* probability = std::get_if<double>(&options.inclusion_prior)) {
    odds = *probability / (1 - *probability);
  } else if (const auto* beta = std::get_if<BetaPrior>(&options.inclusion_prior)) {
    if (any_inclusion) {
      return Invalid(
          "a beta inclusion prior treats all variables alike, but `variable_priors` gives some "
          "their own; give the others a probability");
    }
    priors.spikes.weights = std::make_shared<BetaBinomial>(beta->a, beta->b, selectable);
  } else if (any_inclusion) {
    odds = 1 / default_b;
  } else {
    priors.spikes.weights = std::make_shared<BetaBinomial>(1, default_b, selectable);
  }

  const bool real = TraitsOf(options.family).HasNoise();
  const double widest = real ? std::numeric_limits<double>::infinity() : kInterceptSd;
  const int first = layout.intercept ? 1 : 0;
  priors.spikes.kappa.assign(first, kNeverSticks);
  priors.slab_sd.assign(first, widest);
  std::vector<double> term_odds;
  for (size_t k = 0; k < own.size(); ++k) {
    const auto [inclusion, slab_sd, used] = own[k];
    const size_t size = layout.terms[k].products.size();
    term_odds.push_back(std::isnan(inclusion) ? odds : inclusion / (1 - inclusion));
    priors.spikes.kappa.push_back(term_odds.back());
    priors.spikes.kappa.insert(priors.spikes.kappa.end(), size - 1,
                               inclusion == 1 ? kNeverSticks : 1);
    const double sd =
        std::isnan(slab_sd) ? options.slab.parameter.value_or(real ? response_sd : 1) : slab_sd;
    priors.slab_sd.insert(priors.slab_sd.end(), size,
                          layout.terms[k].adjusted ? widest : sd / std::sqrt(size));
  }
  if (!ReportsTerms(options)) return priors;
  priors.structure = StructureOf(layout, term_odds, first);
  priors.terms = DescribeTerms(layout, priors, first);
  if (priors.structure->features() != 0) priors.spikes.terms = priors.structure;
  return priors;
}

}  // namespace sticky
