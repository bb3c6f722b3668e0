#include "core/modes/search.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/modes/climb.h"
#include "core/modes/landscape.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

// Below the heaviest basin, in log-mass. Masses are only approximate, so leaps reach much lighter
// modes than chains start at.
constexpr double kLightestKept = 12;
constexpr double kLightestStart = 6;
constexpr size_t kMostModes = 12;
// A fit costs the cube of its members.
constexpr size_t kMostActive = 400;
// In rough nanoseconds: all of the search but for the backward pass, and a fit of every coordinate
// that is cheap enough to add to it. Random starts are then cheap too.
constexpr double kMostCost = 6e9;
constexpr double kCheapFit = 2e7;
constexpr int kRandomStarts = 4;
// Each round tries every suspect on the best mode so far, and the next comes only if that changed.
constexpr int kMostRounds = 3;
// Taking a set out is tried unless the quadratic says that it loses this much log-mass.
constexpr double kHopelessLoss = 40;

// Whether adding so many coordinates gains more log-likelihood than chance would, by three of its
// standard deviations.
bool IsBeyondChance(double gain, double count) {
  return 2 * gain > count + 3 * std::sqrt(2 * count);
}

class Search {
 public:
  Search(const Potential& potential, const Spikes& spikes)
      : potential_(potential), laplace_(potential, spikes) {}

  std::vector<Mode> Run(const State& typical, std::span<const CoordinateList> given) {
    const Spikes& spikes = laplace_.spikes();
    for (CoordinateList set : given) Suspect(std::move(set));
    TryPeak(typical);
    // The typical state may hold a needle already, and the mode without it may matter too.
    const State empty{std::vector<double>(laplace_.dimension()), {}, typical.hyper};
    const std::optional<Mode> sparse = Try(laplace_.Members(empty), typical);
    if (modes_.empty()) return {};
    TryUnshrunk(modes_[0].members);

    std::optional<SubModelFit> full;
    if (laplace_.expandable().ExpandCost(laplace_.dimension()) < kCheapFit &&
        std::cmp_less_equal(laplace_.dimension(), kMostActive)) {
      Random random(1, Random::max());
      for (int start = 0; start < kRandomStarts; ++start)
        TryPeak(InWholeTerms(potential_, spikes, potential_.DrawStart(spikes, random)));
      // A needle that explains much of the noise shows only at the noise level that it leaves.
      const CoordinateList all = Range(0, laplace_.dimension());
      if (laplace_.dimension() < laplace_.expandable().MostRank()) TryUnshrunk(all);
      full = laplace_.Fit(all, Best());
    }
    const double before = laplace_.work();
    GoBackwards(Best());
    if (full) GoBackwards(full->peak);
    most_work_ += laplace_.work() - before;

    if (sparse && sparse->members != modes_[0].members) {
      Suspect(Difference(modes_[0].members, sparse->members));
      SuspectPairs(sparse->Peak(laplace_.dimension()));
    }
    CoordinateList searched;
    for (int round = 0; round < kMostRounds && (round == 0 || searched != modes_[0].members);
         ++round) {
      searched = modes_[0].members;
      SuspectPairs(Best());
      for (const CoordinateList& set : suspects_) Toggle(set);
    }
    TryDrops();
    return Distinct();
  }

 private:
  State Best() const { return modes_[0].Peak(laplace_.dimension()); }

  void Suspect(CoordinateList set) {
    set = laplace_.spikes().Closure(std::move(set));
    std::erase_if(set, [this](int i) { return !laplace_.spikes().Sticks(i); });
    if (set.size() > 1 && set.size() < kMostActive && std::ranges::count(suspects_, set) == 0)
      suspects_.push_back(std::move(set));
  }
  void SuspectPairs(const State& state) {
    if (laplace_.work() > most_work_) return;
    for (CoordinateList& pair : FindPairs(laplace_, state)) Suspect(std::move(pair));
  }

  // What one peak of the way has more than the next may matter beside other members too.
  void GoBackwards(const State& near) {
    const std::vector<CoordinateList> peaks = EliminateBackwards(laplace_, near);
    for (size_t k = 0; k < peaks.size(); ++k) {
      Try(peaks[k], near);
      if (k + 1 < peaks.size()) Suspect(Difference(peaks[k], peaks[k + 1]));
    }
  }

  // Tries the best mode with all of the set, and with none of it.
  void Toggle(const CoordinateList& set) {
    if (laplace_.work() > most_work_) return;
    const CoordinateList members = modes_[0].members;
    const State peak = Best();
    const CoordinateList absent = Difference(set, members);
    const Landscape start(laplace_, peak, Union(members, set), members);
    for (CoordinateList flipped : {absent, Difference(set, absent)}) {
      if (flipped.empty()) continue;
      Landscape landscape = start;
      // Margins come before their terms, and must leave after them.
      if (flipped != absent) std::ranges::reverse(flipped);
      for (const int i : flipped) landscape.Flip(landscape.IndexOf(i));
      const int added = landscape.chosen() - start.chosen();
      if (added > 0 ? IsBeyondChance(landscape.log_likelihood(), added)
                    : landscape.log_mass() > -kHopelessLoss)
        Try(landscape.Members(), peak);
    }
  }

  void TryDrops() {
    const auto count = static_cast<double>(modes_[0].members.size());
    if (count * laplace_.expandable().ExpandCost(count) > kCheapFit) return;
    for (const Mode& mode : HiddenDrops(laplace_, modes_[0], kLightestKept)) Keep(mode);
  }

  // An effect far beyond the slab gives one sub-model two peaks: one shrinks the effect and takes
  // the rest for noise, and the other fits it. A fit with no slab starts near the second.
  void TryUnshrunk(const CoordinateList& members) {
    constexpr int kSteps = 12;
    constexpr double kNoticeable = 1.1;  // As a ratio of noise precisions.
    const auto count = static_cast<double>(members.size());
    State state = Best();
    for (int step = 0; step < kSteps; ++step) {
      LocalQuadratic local = laplace_.Expand(state, members);
      if (local.degrees == 0 || std::ranges::count(local.ridge, 0.0) == std::ssize(members)) return;
      for (int k = 0; k < std::ssize(members); ++k) local.precision(k, k) -= local.ridge[k];
      const std::optional<Cholesky> precision = Cholesky::OfIndependent(std::move(local.precision));
      if (!precision) return;
      precision->Solve(local.linear);
      for (size_t k = 0; k < members.size(); ++k) state.position[members[k]] = local.linear[k];
      const double before = NoisePrecision(state.hyper);
      laplace_.expandable().FitNoise(state, count, count);
      if (NoisePrecision(state.hyper) < kNoticeable * before) break;
    }
    if (NoisePrecision(state.hyper) > kNoticeable * NoisePrecision(modes_[0].hyper)) TryPeak(state);
  }

  // Heavy tails give one sub-model several peaks, so a whole state is always climbed from.
  void TryPeak(const State& state) {
    const CoordinateList members = laplace_.spikes().Closure(laplace_.Members(state));
    tried_.erase(members);
    Try(members, state);
  }

  std::optional<Mode> Try(const CoordinateList& members, const State& near) {
    if (members.size() > kMostActive || !tried_.insert(members).second) return std::nullopt;
    std::optional<Mode> mode = Climb(laplace_, members, near);
    if (!mode) return mode;
    Keep(*mode);
    return mode;
  }

  void Keep(const Mode& mode) {
    tried_.insert(mode.members);
    modes_.insert(
        std::ranges::upper_bound(modes_, mode.log_basin, std::greater(), &Mode::log_basin), mode);
  }

  std::vector<Mode> Distinct() {
    std::vector<Mode> kept;
    for (const Mode& mode : modes_) {
      if (kept.size() == kMostModes || mode.log_basin < modes_[0].log_basin - kLightestKept) break;
      const auto joins = [&](const Mode& other) { return ShareABasin(laplace_, other, mode); };
      if (std::ranges::none_of(kept, joins)) kept.push_back(mode);
    }
    return kept;
  }

  const Potential& potential_;
  Laplace laplace_;
  double most_work_ = kMostCost;
  std::vector<Mode> modes_;  // Heaviest first.
  std::vector<CoordinateList> suspects_;
  std::set<CoordinateList> tried_;
};

}  // namespace

State InWholeTerms(const Potential& potential, const Spikes& spikes, State state) {
  if (!spikes.terms) return state;
  Laplace laplace(potential, spikes);
  std::optional<SubModelFit> fit =
      laplace.Fit(spikes.Closure(spikes.Led(laplace.Members(state))), state);
  if (!fit) {
    for (int i = 0; i < laplace.dimension(); ++i) state.position[i] *= spikes.Sticks(i) ? 0 : 1;
    return state;
  }
  return std::move(fit->peak);
}

std::vector<Mode> FindModes(const Potential& potential, const Spikes& spikes, const State& typical,
                            std::span<const CoordinateList> suspects) {
  if (potential.expandable() == nullptr || spikes.Needs(kGridOfAtoms | kGatedWeights) ||
      Laplace(potential, spikes).Members(typical).size() > kMostActive)
    return {};
  return Search(potential, spikes).Run(typical, suspects);
}

bool IsStranded(const Potential& potential, const Spikes& spikes, std::span<const Mode> modes,
                const State& state) {
  if (modes.empty()) return false;
  Laplace laplace(potential, spikes);
  const CoordinateList members = laplace.Members(state);
  if (members.size() > kMostActive) return false;
  const std::optional<Mode> mode = Climb(laplace, members, state);
  return !mode || mode->log_basin < modes[0].log_basin - kLightestStart;
}

State ChooseStart(const Potential& potential, const Spikes& spikes, std::span<const Mode> modes,
                  int number, Random& random) {
  const auto heavy = std::ranges::count_if(modes, [&](const Mode& mode) {
    return mode.log_basin > modes[0].log_basin - kLightestStart;
  });
  if (number >= heavy) {
    State own = InWholeTerms(potential, spikes, potential.DrawStartOf(number, spikes, random));
    if (!IsStranded(potential, spikes, modes, own)) return own;
  }
  const Mode& mode = modes[number % heavy];
  Laplace laplace(potential, spikes);
  State peak = mode.Peak(laplace.dimension());
  const std::optional<SubModelFit> fit = laplace.Fit(mode.members, peak);
  if (!fit) return peak;
  // Where the curvature is slight, a draw can land far up a wall that the fit does not see.
  State draw = fit->Draw(random);
  const double fall =
      laplace.LogPosterior(peak, mode.members) - laplace.LogPosterior(draw, mode.members);
  return fall < 10 + 2 * static_cast<double>(mode.members.size()) ? draw : peak;
}

}  // namespace sticky
