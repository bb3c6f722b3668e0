#include "core/modes/sub_models.h"

#include <algorithm>
#include <utility>

#include "core/modes/climb.h"
#include "core/modes/starts/starts.h"
#include "core/potentials/guess.h"

namespace sticky {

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

std::vector<Mode> FindModes(const Potential& potential, const Spikes& spikes, const State& typical,
                            std::span<const std::vector<int>> suspects, Random& random,
                            Allowance& allowance, const SearchTuning& tuning) {
  if (potential.expandable() == nullptr || spikes.Needs(kGridOfAtoms | kGatedWeights) ||
      spikes.Members(typical.position).size() > kMostFitted)
    return {};
  Laplace laplace(potential, spikes, allowance);
  SubModelTerrain terrain(laplace, tuning);
  Clues clues{laplace, terrain, typical};
  for (const std::vector<int>& set : suspects) clues.Suspect(set);
  std::vector<Search::Starts> generators;
  for (const auto generate : {TypicalAndEmpty, FitsToRows, Unshrunk, RandomGuesses, Backwards,
                              SuspectsInAndOut, HiddenDrops})
    generators.emplace_back(std::bind_front(generate, std::ref(clues)));
  std::vector<Mode> modes;
  for (Search::Basin& basin :
       Search(terrain, laplace.dimension(), random, allowance, tuning).Run(generators))
    modes.push_back(std::move(basin.mode));
  return modes;
}

bool IsStranded(const Potential& potential, const Spikes& spikes, std::span<const Mode> modes,
                const State& state, const SearchTuning& tuning) {
  const std::vector<int> members = spikes.Members(state.position);
  if (modes.empty() || members.size() > kMostFitted) return false;
  Allowance unlimited;
  Laplace laplace(potential, spikes, unlimited);
  const std::optional<Mode> mode = SubModelTerrain(laplace, tuning).Climb(members, state);
  return !mode || mode->log_basin < modes[0].log_basin - tuning.lightest_start;
}

State ChooseStart(const Potential& potential, const Spikes& spikes, const State& typical,
                  std::span<const Mode> modes, int number, Random& random,
                  const SearchTuning& tuning) {
  const auto heavy = std::ranges::count_if(modes, [&](const Mode& mode) {
    return mode.log_basin > modes[0].log_basin - tuning.lightest_start;
  });
  Allowance allowance(tuning.guess_work);
  if (number >= heavy) {
    State own = InWholeTerms(potential, spikes,
                             potential.DrawStart(spikes, typical, number, random, allowance));
    if (!IsStranded(potential, spikes, modes, own, tuning)) return own;
  }
  const Mode& mode = modes[number % heavy];
  Laplace laplace(potential, spikes, allowance);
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
