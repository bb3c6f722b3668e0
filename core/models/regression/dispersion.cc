#include "core/models/regression/dispersion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/numerics/range.h"
#include "core/numerics/special.h"

namespace sticky {
namespace {

// At this dispersion, intervals are a fifth too narrow.
constexpr double kLeastDispersion = 1.5;
constexpr double kLeastLikelihoodRatio = 100;
// The alternatives add so many times the family's variance, to a row of average variance.
constexpr std::array kExcesses = {1.0, 0.5, 2.0, 4.0, 10.0, 30.0, 100.0, 1000.0};
// Of more rows, those with the largest variances give the evidence.
constexpr size_t kMostRows = 20'000;

// The log of a count's probability when its variance is 1 + excess times the family's, less that
// under the family.
double LogRatio(const Responses& counts, const Likelihood::Derivatives& at, int row,
                double excess) {
  constexpr double kTiny = 1e-12;
  constexpr double kLargestCorrelation = 0.9;
  const double y = counts.y[row];
  const double mean = std::max(y + at.residual[row], kTiny);
  if (excess < kTiny) return 0;
  if (counts.trials.empty()) {
    const double size = mean / excess;
    return LogRise(size, y) - (size + y) * std::log1p(excess) + mean;
  }
  const double trials = counts.trials[row];
  if (trials <= 1) return 0;
  const double size = 1 / std::min(excess / (trials - 1), kLargestCorrelation) - 1;
  const double share = mean / trials;
  return LogRise(size * share, y) + LogRise(size * std::max(1 - share, kTiny), trials - y) -
         LogRise(size, trials);
}

bool HasEvidence(const Responses& counts, const Likelihood::Derivatives& at) {
  std::vector<int> rows = Range(0, static_cast<int>(counts.y.size()));
  if (rows.size() > kMostRows) {
    std::ranges::nth_element(rows, rows.begin() + kMostRows, std::greater(),
                             [&](int row) { return at.weight[row]; });
    rows.resize(kMostRows);
  }
  double average = 0;
  for (const int row : rows) average += at.weight[row] / static_cast<double>(rows.size());
  double ratio = 0;
  for (const double excess : kExcesses) {
    // The excess is the same in every row, or grows with the variance as a random effect's does.
    for (const bool grows : {false, true}) {
      double sum = 0;
      for (const int row : rows)
        sum += LogRatio(counts, at, row, grows ? excess * at.weight[row] / average : excess);
      ratio += std::exp(sum) / (2 * kExcesses.size());
      if (ratio >= kLeastLikelihoodRatio) return true;
    }
  }
  return false;
}

}  // namespace

double Dispersion(const Likelihood::Derivatives& at) {
  double squares = 0;
  double variances = 0;
  double even_squares = 0;
  double even_variances = 0;
  for (size_t row = 0; row < at.weight.size(); ++row) {
    const double square = at.residual[row] * at.residual[row];
    const double variance = at.weight[row];
    squares += square;
    variances += variance;
    // Pearson's own weights would let one count with a tiny mean decide.
    even_squares += square / (variance + 1);
    even_variances += variance / (variance + 1);
  }
  return variances > 0 ? std::max(squares / variances, even_squares / even_variances) : 0;
}

std::optional<double> ExcessDispersion(const Responses& counts, const Likelihood::Derivatives& at) {
  const double dispersion = Dispersion(at);
  if (dispersion >= kLeastDispersion && HasEvidence(counts, at)) return dispersion;
  return std::nullopt;
}

}  // namespace sticky
