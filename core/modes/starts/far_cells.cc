// A few far cells, such as 9999 for a missing value, can hold most of a column's square. At zero
// they then fix its curvature, and the quadratic sees no effect. But a one-sided likelihood stops
// caring about a row once that is fitted well, and the other rows may then show a large one.
#include <algorithm>
#include <cmath>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"
#include "core/potentials/newton.h"

namespace sticky {
namespace {

// Cells are left out if they are so many sds from the mean, and again while that leaves under this
// share of the square.
constexpr double kFar = 3;
constexpr double kMostLeft = 0.5;
// So many columns are fitted at most, of those whose score is then above the next.
constexpr size_t kMostHidden = 32;
constexpr double kLeastScore = 4;

// Over the rows that have a weight.
struct Spread {
  Spread(std::span<const double> column, std::span<const double> weights) {
    for (size_t row = 0; row < column.size(); ++row) {
      total += weights[row];
      mean += weights[row] * column[row];
    }
    mean /= total;
    for (size_t row = 0; row < column.size(); ++row)
      square += weights[row] * (column[row] - mean) * (column[row] - mean);
  }

  double total = 0;
  double mean = 0;
  double square = 0;
};

struct Effect {
  int coordinate = 0;
  double score = 0;  // Twice the log-mass that the fit and the wider likelihood would add.
  double value = 0;
};

// By one Newton step on a column without its far cells. Zero if those matter little.
Effect EffectOfBulk(std::span<const double> column, const Likelihood::Derivatives& at) {
  constexpr double kRounding = 1e-22;
  std::vector<double> weights = at.weight;
  const Spread whole(column, weights);
  Effect best;
  for (Spread before = whole;;) {
    const double limit = kFar * std::sqrt(before.square / before.total);
    for (size_t row = 0; row < column.size(); ++row)
      weights[row] = std::abs(column[row] - before.mean) > limit ? 0 : weights[row];
    const Spread bulk(column, weights);
    if (!(bulk.square < kMostLeft * before.square && bulk.square > kRounding * whole.square))
      return best;
    double pull = 0;
    for (size_t row = 0; row < column.size(); ++row)
      pull += weights[row] > 0 ? at.residual[row] * (column[row] - bulk.mean) : 0;
    const double score = pull * pull / bulk.square + std::log(whole.square / bulk.square);
    if (score > best.score) best = {.score = score, .value = -pull / bulk.square};
    before = bulk;
  }
}

}  // namespace

void FarCells(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const auto* const glm = dynamic_cast<const Glm*>(&laplace.potential());
  if (glm == nullptr) return;
  const Likelihood::Derivatives at = glm->DerivativesAt(search.BestPeak());
  std::vector<Effect> hidden;
  for (const int j : Difference(Range(0, laplace.dimension()), search.best().members)) {
    if (laplace.allowance().left() < search.tuning().start_work / 2) break;
    laplace.allowance().Spend(6.0 * glm->design().rows());
    Effect effect = EffectOfBulk(glm->design().Dense(j), at);
    effect.coordinate = j;
    if (effect.score > kLeastScore) hidden.push_back(effect);
  }
  std::ranges::stable_sort(hidden, std::greater(), &Effect::score);
  hidden.resize(std::min(hidden.size(), kMostHidden));
  for (const auto& [j, score, value] : hidden) {
    const Mode best = search.best();
    const std::vector<int> members = laplace.spikes().Closure(Union(best.members, Range(j, 1)));
    if (members == best.members || search.IsOver()) continue;
    // From zero, Newton's steps are so short that they seem to have converged.
    State start = search.BestPeak();
    start.position[j] = value;
    // A fit would give this start up, if the intercept has yet to make up for it.
    FitByNewton(*glm, members, {.fit_others = true}, laplace.allowance(), start);
    const std::optional<SubModelFit> fit = laplace.Fit(members, start);
    if (!fit || fit->log_mass < best.log_mass - search.tuning().lightest_start) continue;
    if (fit->log_mass > best.log_mass) {
      search.TryAfresh(members, fit->peak);
    } else {
      search.Keep(clues.terrain.Describe(*fit));
    }
  }
}

}  // namespace sticky
