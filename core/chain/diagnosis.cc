#include "core/chain/diagnosis.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/checks.h"
#include "core/numerics/range.h"
#include "core/potentials/glm/glm.h"

namespace sticky {
namespace {

using Chains = std::span<const Chain* const>;

// A coordinate should have switched if the other side has this probability, and in so many steps.
constexpr double kLeastOtherSide = 0.1;
constexpr double kFewestMissedSteps = 20;
// Separation is looked for among the variables that are at least this likely.
constexpr double kLeastInclusionToSeparate = 0.2;

Warning About(const Target& target, std::span<const int> coordinates, Warning::Code code) {
  Warning warning{.code = code, .message = {}, .names = {}};
  for (const int i : coordinates.first(std::min(coordinates.size(), Warning::kMostNames)))
    warning.names.push_back(target.name(i));
  warning.message = QuotedList(warning.names, coordinates.size(), 5);
  return warning;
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
  Warning& warning = warnings.emplace_back(About(target, disputed, Warning::Code::kChainsDisagree));
  if (chains.size() == 1) {
    warning.message = "the two halves of the chain disagree about " + warning.message;
    return;
  }
  warning.message = absl::StrFormat(
      "the chains disagree about %s; their means of %s run from %.3g to %.3g", warning.message,
      Quoted(target.name(worst)), std::ranges::min(means), std::ranges::max(means));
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
  Warning& warning = warnings.emplace_back(About(target, still, Warning::Code::kNeverSwitched));
  warning.message += " never switched in or out, although the odds say that ";
  warning.message += still.size() == 1 ? "it" : "they";
  warning.message += " often should; run for longer";
  if (plan.options.jumps == false || plan.options.speeds == Speeds::kUnit)
    warning.message += ", or with the default jumps and speeds";
}

void CheckSeparation(const Target& target, const Summary& summary, std::vector<Warning>& warnings) {
  const auto* glm = dynamic_cast<const Glm*>(target.potential.get());
  if (glm == nullptr) return;
  std::vector<int> likely;
  for (int i = 0; i < target.dimension(); ++i) {
    if (summary.estimates[i].inclusion >= kLeastInclusionToSeparate) likely.push_back(i);
  }
  std::vector<int> separated = FindSeparation(*glm, likely);
  std::erase_if(separated, [&](int i) { return target.report.units.IsIntercept(i); });
  if (separated.empty()) return;
  Warning& warning = warnings.emplace_back(About(target, separated, Warning::Code::kSeparation));
  warning.message = "some rows are predicted perfectly by " + warning.message +
                    " (separation), so the data set no limit on the effects and the answer depends "
                    "on the slab; compare a few widths of `slab`, such as normal:2 and normal:5";
}

}  // namespace

std::vector<Warning> Diagnose(const Plan& plan, const Summary& summary, Chains chains) {
  std::vector<Warning> warnings;
  CheckAgreement(*plan.target, summary, chains, warnings);
  CheckSwitching(plan, summary, chains, warnings);
  CheckSeparation(*plan.target, summary, warnings);
  return warnings;
}

}  // namespace sticky
