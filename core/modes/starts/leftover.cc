#include "core/modes/starts/leftover.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numerics/range.h"
#include "core/numerics/simd.h"
#include "core/potentials/glm/glm.h"

namespace sticky {
namespace {

// A row's score can be far from linear in what its predictor lacks, as when heavy tails bound it.
// So its residual is the change u that minimises its loss plus a slight ridge in u. Returns those,
// and the curvature there.
Likelihood::Derivatives Residuals(const Glm& glm, const State& peak) {
  constexpr int kRounds = 24;
  constexpr double kRidge = 0.02;  // As a share of the rows' mean weight.
  const std::vector<double> start = glm.design().Times(peak.position);
  const auto moved = [&](std::vector<double> changes) {
    AddScaled(1, start, changes);
    return changes;
  };
  Likelihood::Derivatives at = glm.likelihood().DerivativesAt(start, peak.hyper);
  const double ridge =
      kRidge * std::reduce(at.weight.begin(), at.weight.end()) / glm.design().rows();
  const auto cost = [&](const std::vector<double>& changes) {
    return glm.likelihood().Loss(moved(changes), peak.hyper) + ridge * Dot(changes, changes) / 2;
  };
  std::vector<double> changes(start.size());
  double least = cost(changes);
  double stride = 1;
  for (int round = 0; round < kRounds; ++round) {
    std::vector<double> next = changes;
    for (size_t row = 0; row < next.size(); ++row)
      next[row] -= stride * (at.residual[row] + ridge * changes[row]) / (at.weight[row] + ridge);
    const double own = cost(next);
    stride = own < least ? std::min(2 * stride, 1.0) : stride / 4;
    if (!(own < least)) continue;
    least = own;
    changes = std::move(next);
    at = glm.likelihood().DerivativesAt(moved(changes), peak.hyper);
  }
  return {std::move(changes), std::move(at.weight)};
}

// A row's noise is one over its curvature, and the part of the crowd that will still be missing.
void WeighRows(const Glm& glm, Leftover& left) {
  constexpr double kMissingShare = 0.1;
  auto [residuals, scales] = Residuals(glm, left.peak);
  const double missing = kMissingShare * Dot(residuals, residuals) / glm.design().rows();
  for (double& scale : scales) scale = std::sqrt(scale / (1 + missing * scale));
  Multiply(scales, left.y = std::move(residuals));
  for (int k = 0; k < left.x.columns; ++k) Multiply(scales, left.x.column(k));
}

// Without rows, the response is the least vector whose products with the columns are minus the
// gradient.
bool RecoverResponse(Laplace& laplace, Leftover& left) {
  std::vector<double> gradient(laplace.dimension());
  laplace.expandable().Gradient(left.peak, gradient);
  left.y.resize(left.x.rows);
  std::vector<double> variances(left.x.columns);
  for (int k = 0; k < left.x.columns; ++k) {
    variances[k] = 1 / (Dot(left.x.column(k), left.x.column(k)) + 1e-300);
    AddScaled(-variances[k] * gradient[left.coordinates[k]], left.x.column(k), left.y);
  }
  const std::optional<Cholesky> plain =
      left.Covariance(Range(0, left.x.columns), variances, 1e-8, laplace.allowance());
  if (plain) plain->Solve(left.y);
  return plain.has_value();
}

bool ScaleTo(double squares, std::span<double> values) {
  const double scale = std::sqrt(squares / Dot(values, values));
  for (double& value : values) value = std::isfinite(scale) ? scale * value : 0;
  return std::isfinite(scale);
}

std::optional<Leftover> LeftBy(const State& peak, Laplace& laplace, const CrowdTuning& tuning) {
  const double rows = laplace.expandable().MostRank();
  Leftover left{peak, {}, {}, laplace.spikes().Members(peak.position), 0, 0};
  left.members = static_cast<int>(left.coordinates.size());
  if (rows < 2 * (left.members + 2)) return std::nullopt;
  const double columns = std::min(tuning.columns_per_row * rows, tuning.most_cells / rows);
  for (const int i : HighestScores(laplace, peak, static_cast<size_t>(columns)))
    left.coordinates.push_back(i);
  left.x = laplace.expandable().Likeness().Root(left.coordinates);
  left.free_rows = left.x.rows - left.members;
  if (left.free_rows < 2) return std::nullopt;
  if (const auto* const glm = dynamic_cast<const Glm*>(&laplace.potential())) {
    WeighRows(*glm, left);
  } else if (!RecoverResponse(laplace, left)) {
    return std::nullopt;
  }
  for (int k = 0; k < left.x.columns; ++k) ScaleTo(left.x.rows, left.x.column(k));
  if (!ScaleTo(left.free_rows, left.y)) return std::nullopt;
  return left;
}

}  // namespace

// If d columns together explain the share h of what is left in n rows, their squared scores have a
// mean of about 1 + hn/d. Its standard error is √(2/d) or more.
double ShareOfOthers(Laplace& laplace, const State& peak) {
  double squares = 0;
  // One that stands out by itself is no sign of a crowd.
  for (const double score : laplace.Scores(peak))
    squares += std::min(score * score, 2 * std::log(laplace.dimension()));
  const auto others = static_cast<double>(std::ranges::count(peak.position, 0.0));
  const double excess = squares - others;
  return excess > 2 * std::sqrt(2 * others) ? excess / laplace.expandable().MostRank() : 0;
}

std::vector<Leftover> Leftover::All(Clues& clues, const Search& search) {
  Laplace& laplace = clues.laplace;
  const CrowdTuning& tuning = search.tuning().crowds;
  const double rows = laplace.expandable().MostRank();
  std::vector<Leftover> all;
  if (2 * laplace.dimension() < rows || rows > tuning.most_rows) return all;
  const auto add = [&](const State& peak) {
    if (rows > tuning.few_rows && ShareOfOthers(laplace, peak) <= tuning.least_share) return;
    if (auto left = LeftBy(peak, laplace, tuning)) all.push_back(*std::move(left));
  };
  add(search.BestPeak());
  const std::vector<int> none = laplace.spikes().Members(std::vector<double>(laplace.dimension()));
  if (search.best().members == none || search.best().hyper.Get(kNoisePrecision, 0) > 0) return all;
  if (const auto empty = laplace.Fit(none, clues.typical)) add(empty->peak);
  return all;
}

std::optional<Cholesky> Leftover::Covariance(std::span<const int> columns,
                                             std::span<const double> variances, double noise,
                                             Allowance& allowance) const {
  Design transposed(static_cast<int>(columns.size()));
  for (int row = 0; row < x.rows; ++row) {
    std::vector<double> values(columns.size());
    for (size_t k = 0; k < columns.size(); ++k) values[k] = x(row, columns[k]);
    transposed.AddDense(std::move(values));
  }
  Matrix covariance = transposed.CrossProduct(Range(0, x.rows), variances);
  for (int row = 0; row < x.rows; ++row) covariance(row, row) += noise;
  allowance.Spend(x.rows * (5 + 0.05 * x.rows) * (static_cast<double>(columns.size()) + x.rows));
  return Cholesky::Of(std::move(covariance));
}

void Leftover::Try(std::span<const int> columns, Clues& clues, Search& search) const {
  std::vector<int> chosen(coordinates.begin(), coordinates.begin() + members);
  for (const int k : columns) chosen.push_back(coordinates[k]);
  std::ranges::sort(chosen);
  Laplace& laplace = clues.laplace;
  if (const auto fit = laplace.Fit(laplace.spikes().Closure(std::move(chosen)), peak))
    GoBackwards(clues, search, fit->members, fit->peak);
}

void Crowds(Clues& clues, Search& search) {
  for (const Leftover& left : Leftover::All(clues, search)) {
    const CrowdTuning& tuning = search.tuning().crowds;
    const std::vector<int> likeliest =
        Relax(left, tuning, search.random(), clues.laplace.allowance());
    left.Try(likeliest, clues, search);
    if (left.x.columns < left.x.rows) continue;
    left.Try(Walk(left, likeliest, tuning, search.random(), clues.laplace.allowance()), clues,
             search);
  }
}

}  // namespace sticky
