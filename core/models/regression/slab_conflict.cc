// The search for modes runs again with no shrinkage. Each mode that has coefficients far beyond the
// slab is then weighed with their slabs widened to reach them, and charged about what Cauchy's
// tails would charge the largest. The slab hides an effect if such a mode still far outweighs the
// best under it.
#include "core/models/regression/slab_conflict.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/models/regression/facts.h"
#include "core/modes/climb.h"
#include "core/modes/sub_models.h"
#include "core/numerics/range.h"
#include "core/potentials/glm/glm.h"
#include "core/potentials/guess.h"

namespace sticky {
namespace {

constexpr double kNoShrinkage = 1e-10;  // Of the slab's precision.
constexpr double kFar = 2;              // In the slab's sds.
constexpr double kLeastLogOdds = 7;
constexpr double kBeyondG = 1e4;  // Columns that cancel so nearly may be singular to the g-prior.
// The posterior has lost an effect if it is off by half of it, and by so many standard errors.
constexpr double kLeastErrors = 3;

const std::vector<double>& RidgeOf(const Potential& potential) {
  if (const auto* glm = dynamic_cast<const Glm*>(&potential)) return glm->ridge();
  return dynamic_cast<const DenseQuadratic&>(potential).blocks()[0].ridge;
}

std::unique_ptr<Potential> WithRidge(const Potential& potential, std::vector<double> ridge) {
  if (const auto* glm = dynamic_cast<const Glm*>(&potential))
    return std::make_unique<Glm>(glm->WithRidge(std::move(ridge)));
  const auto& linear = dynamic_cast<const DenseQuadratic&>(potential);
  std::vector<QuadraticBlock> blocks = linear.blocks();
  blocks[0].ridge = std::move(ridge);
  return std::make_unique<DenseQuadratic>(std::move(blocks), 1, linear.unknown_noise());
}

// Whether one unshrunk Newton step, with every column in, stays within the slab. That says nothing
// if heavy tails can take an effect for outliers.
bool FitsTheSlab(const Target& target, const Potential& flat, const State& peak) {
  const auto* const glm = dynamic_cast<const Glm*>(&flat);
  if (glm != nullptr && glm->HasOutliers()) return false;
  LocalQuadratic local = flat.expandable()->Expand(peak, Range(0, target.dimension()));
  const std::optional<Cholesky> precision = Cholesky::Of(std::move(local.precision));
  if (!precision) return false;
  precision->Solve(local.linear);
  const std::vector<double>& ridge = RidgeOf(*target.potential);
  return std::ranges::all_of(Range(0, target.dimension()), [&](int i) {
    return std::abs(local.linear[i]) * std::sqrt(ridge[i]) < kFar;
  });
}

// A whole search is worth its time only for a table that is not wide.
std::vector<Mode> UnshrunkModes(const Target& target, Allowance& allowance, SearchTuning tuning) {
  std::vector<double> ridge = RidgeOf(*target.potential);
  for (int i = 0; i < target.dimension(); ++i)
    ridge[i] *= target.report.units.IsIntercept(i) ? 1 : kNoShrinkage;
  const std::unique_ptr<Potential> flat = WithRidge(*target.potential, std::move(ridge));
  const Mode& best = target.calibration.modes[0];
  const State peak = best.Peak(target.dimension());
  if (target.dimension() > kMostFitted) {
    Laplace laplace(*flat, target.spikes, allowance);
    const std::optional<SubModelFit> fit = laplace.Fit(best.members, peak);
    if (!fit) return {};
    return {SubModelTerrain(laplace, tuning).Describe(*fit)};
  }
  if (FitsTheSlab(target, *flat, peak)) return {};
  tuning.random_guesses = 0;
  tuning.start_work = tuning.guess_work / 4;
  Random unused(0, 0);
  return SubModelSearch{*flat, target.spikes, peak, allowance, tuning}.FindModes({}, unused);
}

struct Conflict {
  std::vector<int> lost;
  double log_odds = 0;
  double reach = 0;  // The largest of their coefficients.
  double times = 0;  // That, in the slab's sds.
};

Conflict Weigh(const Target& target, const Mode& mode, Allowance& allowance) {
  const std::vector<double>& stated = RidgeOf(*target.potential);
  std::vector<double> ridge = stated;
  Conflict conflict;
  for (size_t k = 0; k < mode.members.size(); ++k) {
    const int i = mode.members[k];
    const double times = std::abs(mode.values[k]) * std::sqrt(ridge[i]);
    if (times < kFar || target.report.units.IsIntercept(i)) continue;
    ridge[i] /= times * times;
    // Once for the wider slab's density, and once for having chosen its width.
    conflict.log_odds = std::min(conflict.log_odds, -2 * std::log(times));
  }
  if (ridge == stated) return {};
  const std::unique_ptr<Potential> widened = WithRidge(*target.potential, ridge);
  const auto fit_under = [&](const Potential& potential) {
    return Laplace(potential, target.spikes, allowance)
        .Fit(mode.members, mode.Peak(target.dimension()));
  };
  const std::optional<SubModelFit> fit = fit_under(*widened);
  if (!fit) return {};
  // The slab may allow this very mode, which only the chains' searches were yet to find.
  const Mode& best = target.calibration.modes[0];
  const std::optional<SubModelFit> own = fit_under(*target.potential);
  const bool allowed = own && own->log_mass > best.log_mass;
  const State shrunk = allowed ? own->peak : best.Peak(target.dimension());
  conflict.log_odds += fit->log_mass - (allowed ? own->log_mass : best.log_mass);
  const std::vector<double> variances = fit->precision.Variances();
  for (size_t k = 0; k < mode.members.size(); ++k) {
    const int i = mode.members[k];
    const double size = std::abs(fit->peak.position[i]);
    const double loss = std::abs(fit->peak.position[i] - shrunk.position[i]);
    if (ridge[i] == stated[i] || loss < std::max(size / 2, kLeastErrors * std::sqrt(variances[k])))
      continue;
    conflict.lost.push_back(i);
    conflict.reach = std::max(conflict.reach, size);
    conflict.times = std::max(conflict.times, size * std::sqrt(stated[i]));
  }
  return conflict;
}

std::vector<std::string> TermNames(const Target& target, std::span<const int> coordinates) {
  const std::vector<TermFacts>& terms = target.report.regression->terms;
  std::vector<std::string> names;
  for (const int i : coordinates) {
    const auto after = std::ranges::upper_bound(terms, i, {}, &TermFacts::first);
    std::string name = after == terms.begin() ? target.name(i) : std::prev(after)->name;
    if (names.empty() || names.back() != name) names.push_back(std::move(name));
  }
  return names;
}

}  // namespace

std::optional<Warning> FindSlabConflict(const Target& target, const Supervisor& supervisor) {
  if (target.calibration.modes.empty() || target.spikes.Needs(kGatedSlab)) return std::nullopt;
  Allowance allowance = supervisor.Allow(supervisor.tuning.guess_work);
  Conflict worst{.lost = {}, .log_odds = kLeastLogOdds};
  for (const Mode& mode : UnshrunkModes(target, allowance, supervisor.tuning)) {
    Conflict conflict = Weigh(target, mode, allowance);
    if (!conflict.lost.empty() && conflict.log_odds > worst.log_odds) worst = std::move(conflict);
  }
  if (worst.lost.empty()) return std::nullopt;
  Warning warning = ListingWarning(Warning::Code::kSlabConflict, "the slab hides an effect of ",
                                   TermNames(target, worst.lost));
  const auto rounded = [](double value) {
    const double unit = std::pow(10, std::floor(std::log10(value)));
    return std::round(value / unit) * unit;
  };
  absl::StrAppendFormat(
      &warning.message,
      ": the data show it clearly, but it needs coefficients about %g times as large as the slab "
      "expects; %sset `slab` to normal:%g%s",
      rounded(worst.times),
      worst.lost.size() > 1 ? "centre any variable before taking its powers or products, or " : "",
      rounded(worst.reach),
      dynamic_cast<const Glm*>(target.potential.get()) == nullptr && worst.times < kBeyondG
          ? " or to g"
          : "");
  return warning;
}

}  // namespace sticky
