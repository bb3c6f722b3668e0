// A diffuse mode has hundreds of coordinates that are each in doubt, as a polygenic trait has under
// an unknown g and a prior on the size. Each of its sub-models is light, so every climb leaves it.
// A Gibbs sampler stays. Any sub-model γ that it draws gives the mode's mass as π(γ)/P(γ), where P
// is the probability within the mode, here taken as the product of the conditional ones.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"
#include "core/numerics/special.h"
#include "core/potentials/guess.h"

namespace sticky {
namespace {

// Each margin that is in frees the terms above it, and so multiplies the count of sub-models. These
// are all the margins, if the prior gives more to those with all of them than to the empty model.
std::vector<int> MarginsIfFavoured(Laplace& laplace, const State& peak) {
  const Spikes& spikes = laplace.spikes();
  if (!spikes.terms || spikes.slab->Integrate(peak.hyper).conjugate()) return {};
  // One term's odds stand for all.
  const int last = laplace.dimension() - 1;
  const double odds = spikes.PriorOdds(last, laplace.Expand(peak, Range(last, 1)).ridge[0]);
  std::vector<int> margins;
  double log_prior = 0;
  int freed = 0;
  for (int t = 0; t < spikes.terms->count(); ++t) {
    const TermStructure::Term& term = (*spikes.terms)[t];
    if (term.above.empty()) {
      freed += term.margins.empty() ? 0 : 1;
    } else {
      log_prior += std::log(odds * spikes.Factor(static_cast<double>(margins.size())));
      margins.push_back(term.first);
    }
  }
  log_prior += freed * std::log1p(odds * spikes.Factor(static_cast<double>(margins.size())));
  return log_prior > 0 ? margins : std::vector<int>();
}

}  // namespace

void Diffuse(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const DiffuseTuning& tuning = search.tuning().diffuse;
  const int dimension = laplace.dimension();
  const State peak = search.BestPeak();
  const double rank = laplace.expandable().MostRank();
  // Heredity allows few of the sub-models of middling size. So a prior on the size has a second
  // mode with nearly all terms in, and a small g keeps that even if the columns explain nothing.
  const bool by_prior = laplace.spikes().terms && laplace.spikes().Needs(kSizeFactor) &&
                        !peak.hyper.Block(kLogSlabScale).empty() && dimension < rank;
  const auto count = static_cast<size_t>(
      by_prior ? dimension : std::min<double>(dimension, rank) * tuning.first_share);
  const size_t fewest = search.best().members.size() + search.tuning().longest_pass;
  if (dimension > tuning.most_columns || std::cmp_less(dimension, fewest)) return;
  std::vector<int> more = MarginsIfFavoured(laplace, peak);
  // Sweeps then go backwards, so that terms above hold a margin before it is asked to leave.
  const bool from_margins = !more.empty();
  if (!from_margins) {
    if (count < fewest || (!by_prior && ShareOfOthers(laplace, peak) < tuning.least_share)) return;
    more = HighestScores(laplace, peak, count);
  }
  std::optional<SubModelFit> fit =
      laplace.Fit(laplace.spikes().Closure(Union(search.best().members, more)), peak);
  std::optional<Mode> mode;
  double highest = -kNeverSticks;
  // Each round fits the hyperparameters again, until that has twice not paid. The last draw is
  // kept, since the highest would overstate the mass.
  for (int round = 0, idle = 0; fit && (round == 0 || fit->members.size() >= fewest); ++round) {
    Landscape landscape(laplace, fit->peak, Range(0, dimension), fit->members);
    if (round > 0) {
      mode = clues.terrain.DescribeDraw(*fit, landscape);
      idle += mode->log_basin > highest ? 0 : 1;
      highest = std::max(highest, mode->log_basin);
      if (idle == 2 || search.IsOver()) break;
    }
    for (int step = 0; step < tuning.sweeps * dimension; ++step) {
      const int k = from_margins ? dimension - 1 - step % dimension : step % dimension;
      if (landscape.Gain(k) > search.random().Logit()) landscape.Flip(k);
    }
    fit = laplace.Fit(landscape.Members(), fit->peak);
    mode.reset();
  }
  if (mode) search.Keep(*mode);
}

// They all fit exactly, and so have the Bayes factor 1. Each is light, but together they have the
// prior mass of their size, which under beta:1,1 is that of the empty model.
void Saturated(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const Spikes& spikes = laplace.spikes();
  const State peak = search.BestPeak();
  const int size = spikes.slab->Integrate(peak.hyper).most_active;
  if (size >= laplace.dimension() || size > kMostFitted || spikes.terms) return;
  const std::vector<int>& best = search.best().members;
  Landscape landscape(laplace, peak, Union(best, HighestScores(laplace, peak, 2 * size)), best);
  for (int k = 0; k < landscape.size(); ++k) {
    if (!landscape.IsIn(k)) landscape.Flip(k);
  }
  const std::optional<SubModelFit> fit = laplace.Fit(landscape.Members(), peak);
  if (!fit || std::ssize(fit->members) < size) return;
  Mode mode = clues.terrain.DescribeDraw(*fit, landscape);
  const int others = laplace.dimension() - size;
  mode.log_basin = mode.log_mass + LogGamma(landscape.chosen() + others + 1) -
                   LogGamma(landscape.chosen() + 1) - LogGamma(others + 1);
  search.Keep(mode);
}

}  // namespace sticky
