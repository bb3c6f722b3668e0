#include "core/modes/starts/starts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/numerics/range.h"
#include "core/potentials/guess.h"
#include "core/potentials/newton.h"

namespace sticky {
namespace {

// Tries the best mode with all of the set, unless that gains no more log-likelihood than chance
// would, by three of its standard deviations, and replaces no member; and with none of it, unless
// that is hopeless.
void Toggle(Laplace& laplace, Search& search, const std::vector<int>& set) {
  const std::vector<int> members = search.best().members;
  const State peak = search.BestPeak();
  const std::vector<int> absent = Difference(set, members);
  const Landscape start(laplace, peak, Union(members, set), members);
  for (std::vector<int> flipped : {absent, Difference(set, absent)}) {
    if (flipped.empty()) continue;
    Landscape landscape = start;
    // Margins come before their terms, and must leave after them.
    if (flipped != absent) std::ranges::reverse(flipped);
    for (const int i : flipped) landscape.Flip(landscape.IndexOf(i));
    const double added = landscape.chosen() - start.chosen();
    const double hopeless = -3 * search.tuning().lightest_kept;
    const auto replaces = [&] {
      const auto is_other = [&](int k) {
        return landscape.IsIn(k) && !std::ranges::binary_search(set, landscape.coordinate(k));
      };
      return landscape.Ascend(is_other, landscape.size()) > 1 &&
             landscape.log_mass() > -search.tuning().lightest_kept;
    };
    if (added > 0 ? 2 * landscape.log_likelihood() > added + 3 * std::sqrt(2 * added) || replaces()
                  : landscape.log_mass() > hopeless)
      search.Try(landscape.Members(), peak);
  }
}

// Among few columns, Backwards finds these.
void AddPartners(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  if (laplace.dimension() <= kMostOneByOne) return;
  const State peak = search.BestPeak();
  std::vector<std::vector<int>> sets = clues.suspects;
  const auto& terms = laplace.spikes().terms;
  for (int t = 0; terms && t < terms->count(); ++t) {
    const TermStructure::Term& term = (*terms)[t];
    if (term.size > 1 && term.size < kMostFitted && peak.position[term.first] == 0)
      sets.push_back(Range(term.first, term.size));
  }
  if (sets.empty()) return;
  const std::vector<double> scores = laplace.Scores(peak);
  const double end = laplace.allowance().spent() + search.tuning().guess_work / 2;
  for (const std::vector<int>& set : sets) {
    if (laplace.allowance().spent() > end) return;
    if (const std::optional<int> partner = FindPartner(laplace, peak, scores, set))
      clues.Suspect(Union(set, std::array{*partner}));
  }
}

// What two like factors explain together is spread over their levels, so no pair of columns shows
// it. Among few columns, Backwards finds these too.
void AddLikeTerms(Clues& clues) {
  const auto& terms = clues.laplace.spikes().terms;
  if (!terms || clues.laplace.dimension() <= kMostOneByOne) return;
  for (const auto& [one, other] : terms->alike) {
    if ((*terms)[one].size + (*terms)[other].size > 2)
      clues.Suspect({(*terms)[one].first, (*terms)[other].first});
  }
}

void TryWithoutSlab(Clues& clues, Search& search, const std::vector<int>& members) {
  constexpr double kNoticeable = 1.1;  // As a ratio of noise precisions.
  constexpr double kFarBeyond = 100;   // A squared coefficient, in the slab's sds.
  constexpr double kNoiseStep = 16;
  constexpr int kNoiseSteps = 6;
  const auto count = static_cast<double>(members.size());
  State state = search.BestPeak();
  int beyond = 0;
  for (int round = 0; round < search.tuning().climb_rounds; ++round) {
    LocalQuadratic local = clues.laplace.Expand(state, members);
    if (local.degrees == 0 || std::ranges::count(local.ridge, 0.0) == std::ssize(members)) return;
    for (int k = 0; k < std::ssize(members); ++k) local.precision(k, k) -= local.ridge[k];
    const std::optional<Cholesky> precision = Cholesky::OfIndependent(std::move(local.precision));
    if (!precision) return;
    precision->Solve(local.linear);
    beyond = 0;
    for (size_t k = 0; k < members.size(); ++k) {
      state.position[members[k]] = local.linear[k];
      beyond += local.ridge[k] * std::pow(local.linear[k], 2) > kFarBeyond ? 1 : 0;
    }
    const double before = NoisePrecision(state.hyper);
    clues.laplace.expandable().FitNoise(state, count, count);
    if (NoisePrecision(state.hyper) < kNoticeable * before) break;
  }
  if (NoisePrecision(state.hyper) > kNoticeable * NoisePrecision(search.best().hyper))
    clues.TryState(search, state);
  // With several such effects there are peaks in between too, which fit only the larger ones.
  for (int step = 0; step < kNoiseSteps && beyond > 1; ++step) {
    state.hyper.Set(kNoisePrecision, NoisePrecision(state.hyper) / kNoiseStep);
    clues.TryState(search, state);
  }
}

// The slab gives way if there is no noise. A family with a spread of its own is fitted without
// that.
void TryUnshrunk(Clues& clues, Search& search, const std::vector<int>& members) {
  const auto* const glm = dynamic_cast<const Glm*>(&clues.laplace.potential());
  if (glm == nullptr || !glm->likelihood().parts().tighten)
    return TryWithoutSlab(clues, search, members);
  State state = search.BestPeak();
  glm->likelihood().parts().tighten(state.hyper);
  if (FitByNewton(*glm, members, {.fit_others = false}, clues.laplace.allowance(), state))
    clues.TryState(search, state);
}

}  // namespace

void Clues::Suspect(std::vector<int> set) {
  set = laplace.spikes().Closure(std::move(set));
  std::erase_if(set, [this](int i) { return !laplace.spikes().Sticks(i); });
  if (set.size() > 1 && set.size() < kMostFitted && std::ranges::count(suspects, set) == 0)
    suspects.push_back(std::move(set));
}

bool Clues::IsCheap(const Search& search) const {
  return laplace.dimension() <= kMostFitted &&
         laplace.expandable().ExpandCost(laplace.dimension()) < search.tuning().cheap_work;
}

void Clues::TryState(Search& search, const State& state) const {
  search.TryAfresh(laplace.spikes().Closure(laplace.spikes().Members(state.position)), state);
}

const Glm* AsSmallGlm(const Potential& potential) {
  constexpr size_t kMostCells = 20'000'000;
  const auto* const glm = dynamic_cast<const Glm*>(&potential);
  const bool small =
      glm != nullptr &&
      static_cast<size_t>(glm->design().rows()) * glm->design().columns() <= kMostCells;
  return small ? glm : nullptr;
}

std::vector<State> Viewpoints(Laplace& laplace, const Search& search) {
  std::vector<State> peaks = {search.BestPeak()};
  const std::vector<int> none = laplace.spikes().Members(std::vector<double>(laplace.dimension()));
  // One stand-in is no barrier, since a swap replaces it.
  if (search.best().members.size() <= none.size() + 1) return peaks;
  if (auto empty = laplace.Fit(none, peaks[0])) peaks.push_back(std::move(empty->peak));
  return peaks;
}

void TypicalAndEmpty(Clues& clues, Search& search) {
  clues.TryState(search, clues.typical);
  const std::vector<double> zeros(clues.laplace.dimension());
  search.Try(clues.laplace.spikes().Members(zeros), clues.typical);
}

std::optional<Mode> TryGuess(Clues& clues, Search& search, int number) {
  const Spikes& spikes = clues.laplace.spikes();
  const State guess = clues.laplace.potential().DrawStart(
      spikes, clues.typical, number, search.random(), clues.laplace.allowance());
  // The guess may have used up the allowance, and is of no use without its climb.
  clues.laplace.allowance().Renew(search.tuning().start_work);
  return search.TryAfresh(spikes.Closure(spikes.Led(spikes.Members(guess.position))), guess);
}

void RandomGuesses(Clues& clues, Search& search) {
  for (int k = 0; k < search.tuning().random_guesses && clues.IsCheap(search); ++k)
    TryGuess(clues, search, k);
}

void Unshrunk(Clues& clues, Search& search) {
  TryUnshrunk(clues, search, std::vector(search.best().members));
  // Heavy tails can take a large effect for outliers, and then the best mode lacks its columns.
  const int dimension = clues.laplace.dimension();
  if (clues.IsCheap(search) && dimension < clues.laplace.expandable().MostRank())
    TryUnshrunk(clues, search, Range(0, dimension));
}

void SuspectsInAndOut(Clues& clues, Search& search) {
  // Another round comes only if the best mode has changed.
  std::vector<int> searched;
  for (int round = 0;
       round < search.tuning().suspect_rounds && (round == 0 || searched != search.best().members);
       ++round) {
    searched = search.best().members;
    if (search.IsOver()) return;
    if (round == 0) {
      AddPartners(clues, search);
      AddLikeTerms(clues);
    }
    for (const State& view : Viewpoints(clues.laplace, search)) {
      for (std::vector<int>& pair : FindPairs(clues.laplace, view)) clues.Suspect(std::move(pair));
      if (round > 0) break;
    }
    for (const std::vector<int>& set : clues.suspects) {
      if (search.IsOver()) return;
      Toggle(clues.laplace, search, set);
      if (!std::ranges::includes(search.best().members, set))
        TryUnshrunk(clues, search, Union(search.best().members, set));
    }
  }
}

}  // namespace sticky
