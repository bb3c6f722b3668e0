// Let the chains' law be p(γ) = mass(γ)/Z over the sub-models that they reach, with the entropy H.
// Then log Z = E log mass + H, and H is at most the sum of the coordinates' own entropies. So a
// mode M has at least the probability
//
//   mass(M)/exp(E log mass + Σ Hᵢ)
//
// against all that they reach. It cannot have more than any one coordinate has of being as in M.
#include "core/chain/missed_modes.h"

#include <algorithm>
#include <cmath>

#include "core/checks.h"
#include "core/modes/laplace.h"
#include "core/numerics/statistics.h"

namespace sticky {
namespace {

// The chains have kept away from a mode if some coordinate is as in it for less than this.
constexpr double kKeptAway = 0.01;
// A mode this far below one that they do visit, in log-mass, is not worth the fits.
constexpr double kNegligible = 5;
constexpr size_t kDraws = 24;
// In log-mass, for the error of Laplace's approximation.
constexpr double kMargin = 2;

// The coordinates that keep the chains from being in the mode.
std::vector<int> Obstacles(const Target& target, const Summary& summary, const Mode& mode) {
  std::vector<int> obstacles;
  for (int i = 0; i < target.dimension(); ++i) {
    const double inclusion = summary.estimates[i].inclusion;
    if ((inclusion < kKeptAway || inclusion > 1 - kKeptAway) &&
        (inclusion > 0.5) != std::ranges::binary_search(mode.members, i))
      obstacles.push_back(i);
  }
  return obstacles;
}

// An upper bound on log Z, by three standard errors. Nothing if the draws cannot be fitted.
std::optional<double> LogMassReached(const Target& target, const Summary& summary,
                                     std::span<const Draws* const> chains) {
  Allowance unlimited;
  Laplace laplace(*target.potential, target.spikes, unlimited);
  std::vector<double> log_masses;
  for (size_t k = 0; k < kDraws; ++k) {
    const auto& kept = chains[k % chains.size()]->kept();
    const Draw& draw = *kept[kept.size() * k / kDraws];
    State near = target.calibration.typical;
    near.position = draw.Position(target);
    if (const auto fit = laplace.Fit(target.spikes.Members(near.position), near))
      log_masses.push_back(fit->log_mass);
  }
  if (2 * log_masses.size() < kDraws) return std::nullopt;
  const Moments moments = SampleMoments(log_masses);
  double bound = moments.mean + 3 * moments.sd / std::sqrt(log_masses.size());
  for (int i = 0; i < target.dimension(); ++i) {
    const double p = summary.estimates[i].inclusion;
    if (target.spikes.Counts(i) && p > 0 && p < 1)
      bound -= p * std::log(p) + (1 - p) * std::log1p(-p);
  }
  return bound;
}

}  // namespace

std::optional<Warning> FindMissedMode(const Target& target, const Summary& summary,
                                      std::span<const Draws* const> chains) {
  const Mode* missed = nullptr;
  std::vector<int> obstacles;
  double visited = -kNeverSticks;
  for (const Mode& mode : target.calibration.modes) {
    std::vector<int> own = Obstacles(target, summary, mode);
    if (own.empty()) {
      visited = std::max(visited, mode.log_mass);
    } else if (missed == nullptr || mode.log_mass > missed->log_mass) {
      missed = &mode;
      obstacles = std::move(own);
    }
  }
  if (missed == nullptr || missed->log_mass < visited - kNegligible) return std::nullopt;
  const std::optional<double> reached = LogMassReached(target, summary, chains);
  if (!reached || missed->log_mass - *reached < std::log(kKeptAway) + kMargin) return std::nullopt;

  Warning warning = target.About(obstacles, Warning::Code::kMissedMode);
  warning.message = absl::StrCat(
      "the chains have missed a heavy sub-model that a search found, which differs from theirs in ",
      warning.message,
      "; do not trust these estimates, and start a new job with `jumps` on and several `chains`");
  return warning;
}

}  // namespace sticky
