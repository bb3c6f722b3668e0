// The generators of starts for a search among sub-models. sub_models.cc lists them in order.
//
// A needle is a set of coordinates that matter only together, so that no flip or swap leads toward
// it. Its columns must then be nearly linearly dependent, which says where to look.
#pragma once

#include <vector>

#include "core/modes/climb.h"
#include "core/potentials/glm/glm.h"

namespace sticky {

// Backwards drops so many coordinates one at a time at most, since the cost is their cube.
inline constexpr int kMostOneByOne = 256;
// No matrix of all coordinates is made if there are more than this.
inline constexpr int kMostAtOnce = 3000;

// What the generators share. Lists of coordinates ascend.
struct Clues {
  // Adds a set that may be a needle.
  void Suspect(std::vector<int> set);
  // Whether a fit of every coordinate is.
  bool IsCheap(const Search& search) const;
  // Climbs from a whole state, which may be at another peak of a known sub-model.
  void TryState(Search& search, const State& state) const;

  Laplace& laplace;
  SubModelTerrain& terrain;
  const State& typical;
  std::vector<std::vector<int>> suspects = {};
  bool independent = false;  // Whether the columns have been seen to be far from dependent.
};

// The typical state may hold a needle already, and the mode without it may matter too.
void TypicalAndEmpty(Clues& clues, Search& search);
// The potential's own random guess for the chain of this number, and some of those in a small
// model.
std::optional<Mode> TryGuess(Clues& clues, Search& search, int number);
void RandomGuesses(Clues& clues, Search& search);
// Every sub-model, if they are few.
void Census(Clues& clues, Search& search);
// An effect far beyond the slab gives one sub-model two peaks: one shrinks the effect and takes the
// rest for noise, and the other fits it. A fit with no slab starts near the second.
void Unshrunk(Clues& clues, Search& search);
// Least squares without some rows, where the likelihood can take those for outliers.
void TrimmedRows(Clues& clues, Search& search);
// A continuous relaxation and then a walk, for a crowd of effects: see leftover.h.
void Crowds(Clues& clues, Search& search);
// Message passing, for a crowd behind a response of ranks.
void CoarseCrowds(Clues& clues, Search& search);
// A Gibbs sampler from a large sub-model, for a mode that no climb stays in.
void Diffuse(Clues& clues, Search& search);
// Under a g-prior, the sub-models with as many variables as rows, as one mode.
void Saturated(Clues& clues, Search& search);
// From every coordinate in, it drops the least useful one at a time. A needle stays whole until
// late, since dropping any one of its members loses all that it explains.
void Backwards(Clues& clues, Search& search);
// Adds to the suspects each column of wide data that is nearly a sum of a few, with those.
void SuspectSums(Clues& clues, Search& search);
// The best mode with each suspect, and without it. It adds correlated pairs and like terms to the
// suspects, and any column that would explain much beside a suspect or a term.
void SuspectsInAndOut(Clues& clues, Search& search);
// The best mode without each of its terms, and without all, for others that can do their work.
void StandIns(Clues& clues, Search& search);
// The best mode with each member replaced by the columns that it is nearly a sum of.
void Rivals(Clues& clues, Search& search);
// Under a g-prior a term cannot come in until all that it overlaps has left, which may take many
// flips that each lose. This climbs from each term that the best mode bars, with what can stay.
void BarredTerms(Clues& clues, Search& search);
// The best mode with each column whose effect a few far cells hide from the quadratic.
void FarCells(Clues& clues, Search& search);

// The peaks at which to look for needles: the best mode's, and the empty model's, since the members
// may be stand-ins for a needle, which then has nothing left to explain.
std::vector<State> Viewpoints(Laplace& laplace, const Search& search);
// From these members down, by Ψ as it is expanded at `near`. It tries the sub-models on the way
// that are heavier than both of their neighbours, and returns the heaviest of those.
std::vector<int> GoBackwards(Clues& clues, Search& search, const std::vector<int>& members,
                             const State& near);
// Roughly the share of what a peak leaves that all other coordinates would explain together. Zero
// if it is within chance.
double ShareOfOthers(Laplace& laplace, const State& peak);
// The potential, if it is a generalised linear model whose design is small enough to copy.
const Glm* AsSmallGlm(const Potential& potential);
// One of the two linear regressions that a model with groups splits into, on the same coordinates.
enum class Stratum : uint8_t { kBetween, kWithin };
std::optional<Glm> StratumOf(Stratum stratum, Clues& clues, const Search& search);
// The potential without the rows that lie far out in the predictors, if it has any and can take
// them for outliers.
std::optional<Glm> WithoutLeverage(Clues& clues, const Search& search);
// The potential with each column's far cells drawn in to the rest, if it has any and is not
// quadratic.
std::optional<Glm> Winsorised(Clues& clues, const Search& search);
// The pairs of correlated coordinates, both out of `state`, that would explain far more together
// than either does alone. The best come first.
std::vector<std::vector<int>> FindPairs(Laplace& laplace, const State& state);
// The coordinate, out of `state`, that would explain much beside this set, and far less without it.
std::optional<int> FindPartner(Laplace& laplace, const State& state, std::span<const double> scores,
                               std::span<const int> set);

}  // namespace sticky
