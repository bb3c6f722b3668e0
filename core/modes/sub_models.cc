#include "core/modes/sub_models.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/climb.h"
#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"
#include "core/potentials/glm/grouped.h"
#include "core/potentials/guess.h"

namespace sticky {
namespace {

using Generator = std::function<void(Clues&, Search&)>;

std::vector<Mode> Run(const SubModelSearch& search, Random& random,
                      std::span<const std::vector<int>> suspects,
                      const std::vector<Generator>& generators) {
  Laplace laplace(search.potential, search.spikes, search.allowance);
  SubModelTerrain terrain(laplace, search.tuning);
  Clues clues{laplace, terrain, search.typical};
  for (const std::vector<int>& set : suspects) clues.Suspect(set);
  std::vector<Search::Starts> bound;
  bound.reserve(generators.size());
  for (const Generator& generate : generators)
    bound.emplace_back(std::bind_front(generate, std::ref(clues)));
  std::vector<Mode> modes;
  for (Search::Basin& basin :
       Search(terrain, laplace.dimension(), random, search.allowance, search.tuning).Run(bound))
    modes.push_back(std::move(basin.mode));
  return modes;
}

// Runs the generators on a copy of the model with another design, if `copy` makes one, and climbs
// from each of its modes.
Generator InCopy(std::optional<Glm> (*copy)(Clues&, const Search&),
                 std::vector<Generator> generators) {
  return [copy, generators = std::move(generators)](Clues& clues, Search& search) {
    const std::optional<Glm> glm = copy(clues, search);
    if (!glm) return;
    Allowance& allowance = clues.laplace.allowance();
    const std::vector<Mode> modes =
        Run({*glm, clues.laplace.spikes(), clues.typical, allowance, search.tuning()},
            search.random(), clues.suspects, generators);
    allowance.Renew(search.tuning().start_work);
    for (const Mode& mode : modes) clues.TryState(search, mode.Peak(clues.laplace.dimension()));
  };
}

// Runs the generators on a stratum of a model with groups, and tries each of its modes beside the
// best of the whole.
Generator InStratum(Stratum stratum, std::vector<Generator> generators) {
  return [stratum, generators = std::move(generators)](Clues& clues, Search& search) {
    const std::optional<Glm> linear = StratumOf(stratum, clues, search);
    if (!linear) return;
    const Spikes& spikes = clues.laplace.spikes();
    Allowance& allowance = clues.laplace.allowance();
    const State typical = linear->Guess(spikes, search.random(), allowance);
    const std::vector<Mode> modes = Run({*linear, spikes, typical, allowance, search.tuning()},
                                        search.random(), clues.suspects, generators);
    allowance.Renew(search.tuning().start_work);
    const Mode best = search.best();
    const bool unknown_noise =
        AsSmallGlm(clues.laplace.potential())->likelihood().parts().noise.has_value();
    // Either stratum's noise may be taken for that of the rows, which can lead to another peak of a
    // sub-model. Each has a variance of 1 at the best mode.
    const double unit =
        stratum == Stratum::kWithin
            ? NoisePrecision(best.hyper)
            : 1 / (1 / NoisePrecision(best.hyper) + std::pow(GroupSd(best.hyper), 2));
    for (const Mode& mode : modes) {
      State near = best.Peak(clues.laplace.dimension());
      const std::vector<int> both = Union(best.members, mode.members);
      search.Try(both, near);
      if (!unknown_noise) continue;
      near.hyper.Set(kNoisePrecision, unit * NoisePrecision(mode.hyper));
      search.TryAfresh(both, near);
      if (both != mode.members) search.TryAfresh(mode.members, near);
    }
  };
}

}  // namespace

State InWholeTerms(const Potential& potential, const Spikes& spikes, State state) {
  if (!spikes.terms) return state;
  Allowance unlimited;
  Laplace laplace(potential, spikes, unlimited);
  std::optional<SubModelFit> fit =
      laplace.Fit(spikes.Closure(spikes.Led(spikes.Members(state.position))), state);
  if (fit) return std::move(fit->peak);
  for (int i = 0; i < laplace.dimension(); ++i) state.position[i] *= spikes.Sticks(i) ? 0 : 1;
  return state;
}

std::vector<Mode> SubModelSearch::FindModes(std::span<const std::vector<int>> suspects,
                                            Random& random) const {
  if (potential.expandable() == nullptr || spikes.Needs(kGridOfAtoms | kGatedWeights) ||
      spikes.Members(typical.position).size() > kMostFitted)
    return {};
  const std::vector<Generator> needles = {TypicalAndEmpty, Unshrunk, Backwards, SuspectSums,
                                          SuspectsInAndOut};
  // A few rows within groups may be fitted all but exactly, and no flip leads to that.
  std::vector<Generator> within = needles;
  within.emplace_back(Census);
  return Run(*this, random, suspects,
             {TypicalAndEmpty, Unshrunk, Census, RandomGuesses, FarCells,
              InCopy(WithoutLeverage, needles), InCopy(Winsorised, needles), Backwards,
              InStratum(Stratum::kBetween, needles), InStratum(Stratum::kWithin, within),
              SuspectSums, SuspectsInAndOut, Rivals, StandIns, BarredTerms, Diffuse, Saturated});
}

SubModelSearch::Findings SubModelSearch::SearchAgain(const Mode& heaviest, int number,
                                                     Random& random) const {
  Findings findings;
  const auto guess = [&](Clues& clues, Search& search) {
    search.Keep(heaviest);
    allowance.Renew(tuning.guess_work);
    findings.own = TryGuess(clues, search, number);
  };
  // These look about the best mode, which the first search has done for its own.
  const auto if_new = [&](const Generator& generate) {
    return [&, generate](Clues& clues, Search& search) {
      if (search.best().log_basin > heaviest.log_basin + tuning.deepest_dip)
        generate(clues, search);
    };
  };
  findings.modes =
      Run(*this, random, {},
          {guess, TrimmedRows, Crowds, CoarseCrowds,
           InStratum(Stratum::kBetween, {TypicalAndEmpty, Crowds}), if_new(Crowds),
           if_new(Unshrunk), if_new(FarCells), if_new(Backwards), if_new(SuspectsInAndOut),
           if_new(Rivals), if_new(StandIns), if_new(BarredTerms)});
  return findings;
}

std::vector<Mode> SubModelSearch::Pool(std::span<const Mode> modes) const {
  Random unused(0, 0);
  return Run(*this, unused, {}, {[modes](Clues& /*clues*/, Search& search) {
    for (const Mode& mode : modes) search.Keep(mode);
  }});
}

bool SubModelSearch::IsStranded(const Mode& heaviest) const {
  Laplace laplace(potential, spikes, allowance);
  const std::vector<Mode> modes =
      SubModelTerrain(laplace, tuning).Climb(spikes.Members(typical.position), typical);
  return modes.empty() || modes.back().log_basin < heaviest.log_basin - tuning.lightest_start;
}

State DrawNear(const Potential& potential, const Spikes& spikes, const Mode& mode, Random& random) {
  Allowance unlimited;
  Laplace laplace(potential, spikes, unlimited);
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
