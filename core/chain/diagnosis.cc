#include "core/chain/diagnosis.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/chain/causes.h"
#include "core/chain/overfull.h"
#include "core/checks.h"
#include "core/numerics/range.h"
#include "core/potentials/glm/separation.h"

namespace sticky {
namespace {

using Chains = std::span<const Chain* const>;

// A coordinate should have switched if the other side has this probability, and in so many steps.
constexpr double kLeastOtherSide = 0.1;
constexpr double kFewestMissedSteps = 20;
// Separation is looked for among the variables that are at least this likely.
constexpr double kLeastInclusionToSeparate = 0.2;
constexpr double kMostWorkOnCause = 1e9;

void CheckVisits(const Plan& plan, const Summary& summary, double mcse,
                 std::vector<Warning>& warnings) {
  const Target& target = *plan.target;
  std::vector<int> missed;
  double largest = 0;
  for (const auto& [i, error] : summary.unvisited) {
    if (error > mcse) missed.push_back(i);
    largest = std::max(largest, error);
  }
  if (missed.empty()) return;
  Warning& warning = warnings.emplace_back(target.About(missed, Warning::Code::kMissedMode));
  warning.message = absl::StrFormat(
      "some chains have kept away from a sub-model that a search found, which could move the "
      "inclusion of %s by up to %.2g; the errors allow for that, and a longer job may reach it, "
      "unless `jumps` is off",
      warning.message, largest);
  if (std::ranges::any_of(plan.known.modes, std::bind_front(IsSaturated, std::cref(target))) ||
      OverfullWeight(plan, summary) > mcse) {
    warning.message +=
        "; the prior gives weight to sub-models with as many variables as rows or more, which fit "
        "any response, so consider a lower `inclusion_prior`";
  }
}

void CheckAgreement(const Target& target, const Summary& summary, Chains chains,
                    std::vector<Warning>& warnings) {
  std::vector<int> disputed;
  for (int i = 0; i < target.dimension(); ++i) {
    if (summary.estimates[i].rhat > Summary::kLargestAgreeingRhat) disputed.push_back(i);
  }
  if (disputed.empty()) return;
  std::ranges::stable_sort(disputed, std::greater(),
                           [&](int i) { return summary.estimates[i].rhat; });
  const int worst = disputed[0];
  std::vector<double> means;
  for (const Chain* chain : chains)
    means.push_back(target.report.units.ToUser(worst, chain->averages()->Mean(worst)));
  Warning& warning = warnings.emplace_back(target.About(disputed, Warning::Code::kChainsDisagree));
  if (chains.size() == 1) {
    warning.message = "the two halves of the chain disagree about " + warning.message;
    return;
  }
  warning.message = absl::StrFormat(
      "the chains disagree about %s; their means of %s run from %.3g to %.3g", warning.message,
      Quoted(target.name(worst)), std::ranges::min(means), std::ranges::max(means));
}

void CheckParameters(const Target& target, const Summary& summary, std::vector<Warning>& warnings) {
  std::vector<std::string> names;
  for (size_t k = 0; k < summary.parameters.size() && names.size() < Warning::kMostNames; ++k) {
    if (summary.parameters[k].rhat > Summary::kLargestAgreeingRhat)
      names.push_back(target.report.units.parameters[k]);
  }
  if (names.empty()) return;
  warnings.push_back(
      {Warning::Code::kChainsDisagree,
       "the chains disagree about the parameter " + QuotedList(names, names.size(), 5), names});
}

void CheckEstimators(const Target& target, const Summary& summary, std::vector<Warning>& warnings) {
  if (summary.conflicts.empty()) return;
  Warning& warning =
      warnings.emplace_back(target.About(summary.conflicts, Warning::Code::kEstimatorsDisagree));
  warning.message = "for " + warning.message +
                    " the conditional estimator conflicts with the plain share of time, so that "
                    "share is given, with its own error";
}

// The conditional probability of the side that each coordinate is not on. Where Ψ is not quadratic,
// or the prior has gates, that is known well enough only at zero, and is left at 0 elsewhere.
std::vector<double> OtherSide(const Target& target, const State& state) {
  const Potential& potential = *target.potential;
  const Spikes& spikes = target.spikes;
  std::vector<double> curvature(target.dimension());
  std::vector<double> pulls(target.dimension());
  potential.Curvature(state, curvature);
  const bool quadratic = potential.PullCost(1).has_value();
  if (quadratic) {
    potential.Pulls(state, pulls);
  } else {
    const std::vector<int> all = Range(0, target.dimension());
    Smooth::Patch patch(all.size());
    potential.smooth()->Survey(state, all, patch);
    AddScaled(-1, patch.gradient, pulls);
  }
  const Gates gates = spikes.GatesAt(state.position);
  const int size = spikes.Size(state.position);
  std::vector<double> other(target.dimension());
  for (int i = 0; i < target.dimension(); ++i) {
    const bool in = state.position[i] != 0;
    if (!spikes.Sticks(i) || (in && (!gates.all.empty() || !quadratic))) continue;
    double log_odds = spikes.LogOdds(i, size - (in ? 1 : 0), pulls[i], curvature[i]) +
                      std::log(spikes.slab->Factor(state.hyper));
    if (log_odds > std::log(kLeastOtherSide)) log_odds += std::log(gates.Share(i));
    other[i] = 1 / (1 + std::exp(in ? log_odds : -log_odds));
  }
  return other;
}

void CheckSwitching(const Plan& plan, const Summary& summary, Chains chains,
                    std::vector<Warning>& warnings) {
  const Target& target = *plan.target;
  if (target.spikes.Needs(kGridOfAtoms)) return;
  std::vector<int> still;
  for (int i = 0; i < target.dimension(); ++i) {
    const auto switched = [i](const Chain* chain) { return chain->averages()->Switched(i); };
    if (target.spikes.Sticks(i) && std::ranges::none_of(chains, switched)) still.push_back(i);
  }
  const auto steps =
      static_cast<double>(chains[0]->averages()->steps()) * static_cast<double>(chains.size());
  const double least = std::max(kLeastOtherSide, kFewestMissedSteps / steps);
  // Time averages know nothing of the odds, so they are asked at each chain's last state.
  for (const Chain* chain : chains) {
    if (still.empty()) return;
    const bool timed = plan.estimator == Estimator::kTime;
    const std::vector<double> other =
        timed ? OtherSide(target, chain->state()) : std::vector<double>();
    std::erase_if(still, [&](int i) {
      const double inclusion = summary.estimates[i].inclusion;
      return !((timed ? other[i] : (chain->state().position[i] != 0 ? 1 - inclusion : inclusion)) >=
               least);
    });
  }
  if (still.empty()) return;
  Warning& warning = warnings.emplace_back(target.About(still, Warning::Code::kNeverSwitched));
  warning.message += " never switched in or out, although the odds say that ";
  warning.message += still.size() == 1 ? "it" : "they";
  warning.message += " often should; run for longer";
  if (plan.options.jumps == false || plan.options.speeds == Speeds::kUnit)
    warning.message += ", or with the default jumps and speeds";
}

void CheckWideTerms(const Plan& plan, const Summary& summary, double most_work,
                    std::vector<Warning>& warnings) {
  const std::vector<int> levels =
      FindDoubtfulTerm(plan, summary, std::min(most_work, kMostWorkOnCause)).levels;
  if (levels.empty()) return;
  Warning& warning =
      warnings.emplace_back(plan.target->About(levels, Warning::Code::kNeverSwitched));
  warning.message +=
      " hardly ever came in, but a term of so many levels is hard to weigh, and this one may be "
      "likely; "
      "give such a factor random intercepts, as in (1 | f)";
}

void CheckSeparation(const Target& target, const Summary& summary, double most_work,
                     std::vector<Warning>& warnings) {
  const auto* glm = dynamic_cast<const Glm*>(target.potential.get());
  if (glm == nullptr) return;
  std::vector<int> likely;
  for (int i = 0; i < target.dimension(); ++i) {
    if (summary.estimates[i].inclusion >= kLeastInclusionToSeparate) likely.push_back(i);
  }
  std::vector<int> separated =
      FindSeparation(*glm, target.calibration.typical.hyper, likely, Allowance(most_work));
  std::erase_if(separated, [&](int i) { return target.report.units.IsIntercept(i); });
  if (separated.empty()) return;
  Warning& warning = warnings.emplace_back(target.About(separated, Warning::Code::kSeparation));
  warning.message = "some rows are predicted perfectly by " + warning.message +
                    " (separation), so the data set no limit on the effects and the answer depends "
                    "on the slab; compare a few widths of `slab`, such as normal:2 and normal:5";
}

// With about as many variables as rows, exact fits are an ordinary part of the posterior. They are
// worth a warning only if the chains did not converge.
void CheckExactFit(const Target& target, Chains chains, bool converged,
                   std::vector<Warning>& warnings) {
  // Such outliers inflate the noise's prior until it holds up the noise of any fit.
  if (std::ranges::count(target.report.warnings, Warning::Code::kGrossOutlier, &Warning::code) > 0)
    return;
  for (const Chain* chain : chains) {
    const std::optional<ExactFit> fit = FindExactFit(target, chain->state());
    if (!fit || (fit->saturated && converged)) continue;
    Warning& warning =
        warnings.emplace_back(target.About(fit->variables, Warning::Code::kExactFit));
    const auto* glm = dynamic_cast<const Glm*>(target.potential.get());
    const bool gaussian = glm == nullptr || !glm->likelihood().parts().row_goals;
    std::string remedy = "`ignore` any column that the response was computed from";
    if (fit->saturated)
      remedy = "there are too few rows for so many variables, so lower `inclusion_prior`";
    if (fit->variables.empty()) remedy = "a response that seldom varies needs another `family`";
    warning.message =
        absl::StrCat(gaussian ? "the response is" : "most rows are", " fitted all but exactly by ",
                     fit->variables.empty() ? "a constant" : warning.message,
                     ", so only its prior keeps the noise above zero; ", remedy,
                     gaussian ? ", or set `noise_sd`" : "");
    return;
  }
}

void CheckDependence(const Target& target, const Summary& summary, const DiagnosisOptions& options,
                     std::vector<Warning>& warnings) {
  const std::vector<std::vector<int>> sets =
      FindDependentColumns(target, summary, Unsettled(summary, options.mcse),
                           std::min(options.most_work, kMostWorkOnCause));
  if (sets.empty()) return;
  std::vector<int> columns;
  for (const std::vector<int>& set : sets) {
    for (const int i : set) {
      if (std::ranges::count(columns, i) == 0) columns.push_back(i);
    }
  }
  Warning& warning = warnings.emplace_back(target.About(columns, Warning::Code::kDependentColumns));
  warning.message = absl::StrCat(
      target.Listed(sets[0]),
      sets[0].size() == 2
          ? " are the same column but for their units"
          : " are each a weighted sum of the others, as when one factor is nested in another",
      sets.size() > 1 ? absl::StrCat(" (one of ", sets.size(), " such sets)") : "",
      ", so the data cannot tell their effects apart; `ignore` a column of each set");
}

}  // namespace

std::vector<int> Unsettled(const Summary& summary, double mcse) {
  std::vector<int> unsettled;
  for (int i = 0; i < std::ssize(summary.estimates); ++i) {
    const Estimate& estimate = summary.estimates[i];
    if (estimate.mcse > mcse || estimate.rhat > Summary::kLargestAgreeingRhat)
      unsettled.push_back(i);
  }
  return unsettled;
}

std::vector<Warning> Diagnose(const Plan& plan, const Summary& summary, Chains chains,
                              const DiagnosisOptions& options) {
  const bool converged = summary.Converged(options.mcse);
  std::vector<Warning> warnings;
  CheckVisits(plan, summary, options.mcse, warnings);
  CheckEstimators(*plan.target, summary, warnings);
  CheckAgreement(*plan.target, summary, chains, warnings);
  CheckParameters(*plan.target, summary, warnings);
  CheckSwitching(plan, summary, chains, warnings);
  CheckWideTerms(plan, summary, options.most_work, warnings);
  CheckSeparation(*plan.target, summary, options.most_work, warnings);
  CheckExactFit(*plan.target, chains, converged, warnings);
  if (!converged) CheckDependence(*plan.target, summary, options, warnings);
  return warnings;
}

}  // namespace sticky
