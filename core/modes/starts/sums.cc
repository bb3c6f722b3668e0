// With about as many columns as rows or more, every column is a sum of others, and Backwards cannot
// tell a needle from chance. A sum of a few still stands out, as a total does beside its parts. So
// each column is regressed on the others by forward selection, and keeps the parts that the
// extended BIC chooses (Chen and Chen, 2008).
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"
#include "core/numerics/simd.h"

namespace sticky {
namespace {

// Given any intercept. A column that this leaves nothing of is all zeros.
Matrix Correlations(Laplace& laplace) {
  Matrix gram = laplace.expandable().Likeness().Part(Range(0, laplace.dimension()));
  std::vector<double> along(gram.rows);
  if (!laplace.spikes().Sticks(0)) AddScaled(1 / std::sqrt(gram(0, 0)), gram.column(0), along);
  std::vector<double> scales;
  for (int i = 0; i < gram.rows; ++i) {
    const double square = gram(i, i) - along[i] * along[i];
    scales.push_back(square > 1e-9 * gram(i, i) ? 1 / std::sqrt(square) : 0);
  }
  for (int j = 0; j < gram.rows; ++j) {
    const std::span<double> column = gram.column(j);
    for (int i = 0; i < gram.rows; ++i)
      column[i] = (column[i] - along[i] * along[j]) * scales[i] * scales[j];
  }
  return gram;
}

// Column j with its parts, ascending, or nothing if they leave much of it. Each part adds a column
// to the Cholesky factor, which gives what is left of every column, and of its product with j.
std::vector<int> SumFor(int j, const Matrix& correlations, double rows, const SumTuning& tuning,
                        Allowance& allowance) {
  constexpr double kLeastLeft = 1e-9;
  const int size = correlations.rows;
  const double price = 2 * std::log(size) / rows;  // Of a part, in the log of what is left.
  std::vector<double> left(size, 1);
  std::vector<double> products(correlations.column(j).begin(), correlations.column(j).end());
  std::vector<std::vector<double>> factor;
  std::vector<int> set = {j};
  size_t kept = 0;
  double lowest = 0;
  while (factor.size() < tuning.most_parts && left[j] > kLeastLeft) {
    allowance.Spend(size * (2 + 0.2 * static_cast<double>(factor.size())));
    int part = -1;
    double explained = 0;
    for (int i = 0; i < size; ++i) {
      if (products[i] * products[i] <= explained * left[i] || i == j || left[i] < kLeastLeft)
        continue;
      part = i;
      explained = products[i] * products[i] / left[i];
    }
    // The first parts of a long sum may be within chance, so among few columns it goes on.
    if (part < 0 || (explained < price * left[j] && size > tuning.few_columns)) break;
    std::vector<double> column(correlations.column(part).begin(), correlations.column(part).end());
    for (const std::vector<double>& earlier : factor) AddScaled(-earlier[part], earlier, column);
    const double scale = 1 / std::sqrt(left[part]);
    for (double& value : column) value *= scale;
    AddScaled(-column[j], column, products);
    for (int i = 0; i < size; ++i) left[i] -= column[i] * column[i];
    factor.push_back(std::move(column));
    set.push_back(part);
    const double criterion =
        std::log(std::max(left[j], kLeastLeft)) + price * static_cast<double>(factor.size());
    if (criterion < lowest && left[j] < tuning.most_left) {
      lowest = criterion;
      kept = set.size();
    }
  }
  set.resize(kept);
  std::ranges::sort(set);
  return set;
}

// How much more the set would explain together than its members would each alone.
double Synergy(std::span<const int> set, const Matrix& correlations,
               std::span<const double> scores) {
  const auto size = static_cast<int>(set.size());
  Matrix own(size, size);
  std::vector<double> z;
  for (int a = 0; a < size; ++a) {
    z.push_back(scores[set[a]]);
    for (int b = 0; b < size; ++b) own(a, b) = correlations(set[a], set[b]);
  }
  const std::optional<Cholesky> factor = Cholesky::OfIndependent(std::move(own));
  if (!factor) return 0;
  std::vector<double> effects = z;
  factor->Solve(effects);
  return Dot(z, effects) - Dot(z, z);
}

}  // namespace

void SuspectSums(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const SumTuning& tuning = search.tuning().sums;
  const int dimension = laplace.dimension();
  const double rows = laplace.expandable().MostRank();
  const double cost = laplace.expandable().ExpandCost(dimension);
  if (2 * dimension < rows || dimension > kMostAtOnce || cost > laplace.allowance().left() / 4)
    return;
  laplace.allowance().Spend(cost);
  const Matrix correlations = Correlations(laplace);
  std::vector<std::vector<double>> scores;
  for (const State& view : Viewpoints(laplace, search)) scores.push_back(laplace.Scores(view));
  std::vector<std::pair<double, std::vector<int>>> found;
  for (int j = 0; j < dimension && !search.IsOver(); ++j) {
    std::vector<int> set = SumFor(j, correlations, rows, tuning, laplace.allowance());
    if (set.size() <= 2) continue;
    double synergy = 0;
    for (const auto& own : scores) synergy = std::max(synergy, Synergy(set, correlations, own));
    if (synergy > tuning.least_synergy) found.emplace_back(synergy, std::move(set));
  }
  std::ranges::sort(found, std::greater());
  found.resize(std::min(found.size(), tuning.most_sets));
  for (auto& [synergy, set] : found) clues.Suspect(std::move(set));
}

}  // namespace sticky
