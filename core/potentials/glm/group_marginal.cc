#include "core/potentials/glm/group_marginal.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>
#include <utility>

#include "core/numerics/range.h"

namespace sticky {
namespace {

// The mode of log s is looked for on a grid, down from the prior's scale, and then on finer ones.
constexpr int kCoarsePoints = 9;
constexpr int kMostRefinements = 8;
// A logistic law with this scale, in the sds of a normal one, has a little more than its spread.
constexpr double kLogisticScale = 0.7;

}  // namespace

std::vector<double> GivenColumn(const Glm& potential, int j) {
  const Groups& groups = *GroupsOf(potential);
  const size_t rows = groups.of_row.size();
  std::vector<double> column = potential.design().Dense(j);
  for (size_t row = 0; row < rows; ++row)
    column[row] += groups.loadings[row] * column[rows + groups.of_row[row]];
  column.resize(rows);
  return column;
}

GroupMarginal::GroupMarginal(const Glm& potential, std::vector<int> members,
                             const Hyperparameters& hyper)
    : potential_(potential),
      groups_(*GroupsOf(potential)),
      members_(std::move(members)),
      information_(groups_.count),
      pulls_(groups_.count),
      links_(groups_.count) {
  const int rows = static_cast<int>(groups_.of_row.size());
  const std::span<const double> held = hyper.Block(kGroupEffects);
  // The likelihood adds the effects that `hyper` holds, so those are taken off first.
  std::vector<double> predictor(potential.design().rows());
  for (int row = 0; row < rows; ++row)
    predictor[row] =
        groups_.typical_predictor[row] - groups_.loadings[row] * held[groups_.of_row[row]];
  Likelihood::Derivatives at = potential.likelihood().DerivativesAt(predictor, hyper);
  at.weight.resize(rows);
  std::vector<double> pulls(rows);
  for (int row = 0; row < rows; ++row) {
    const int g = groups_.of_row[row];
    const double loading = groups_.loadings[row];
    pulls[row] = at.weight[row] * (predictor[row] + loading * held[g]) - at.residual[row];
    information_[g] += at.weight[row] * loading * loading;
    pulls_[g] += pulls[row] * loading;
  }

  Design columns(rows);
  for (const int j : members_) {
    std::vector<double> column = GivenColumn(potential, j);
    std::vector<double> link(groups_.count);
    for (int row = 0; row < rows; ++row)
      link[groups_.of_row[row]] += at.weight[row] * groups_.loadings[row] * column[row];
    links_.AddDense(std::move(link));
    linear_.push_back(Dot(column, pulls));
    columns.AddDense(std::move(column));
  }
  gram_ = columns.CrossProduct(Range(0, columns.columns()), at.weight);
  for (int k = 0; k < gram_.rows; ++k) gram_(k, k) += potential.ridge()[members_[k]];
  const double count = gram_.rows;
  cost_ = 3 * potential.ExpandCost(count) +
          20 * (1000 + groups_.count * (10 + count * (1 + count / 20)) + std::pow(count, 3) / 10);
  FitLogSd();
}

std::optional<GroupMarginal::GivenSd> GroupMarginal::Solve(double log_sd) const {
  std::vector<double> variances = information_;
  const double precision = std::exp(-2 * log_sd);
  double log_density = -groups_.Prior(std::exp(log_sd)) - groups_.count * log_sd;
  for (double& variance : variances)
    log_density += std::log(variance = 1 / (variance + precision)) / 2;
  std::vector<double> effects = pulls_;
  Multiply(variances, effects);
  Matrix matrix = gram_;
  AddScaled(-1, links_.CrossProduct(Range(0, links_.columns()), variances).values, matrix.values);
  std::optional<Cholesky> factor = Cholesky::Of(std::move(matrix));
  if (!factor) return std::nullopt;
  std::vector<double> mean = linear_;
  for (int k = 0; k < links_.columns(); ++k) mean[k] -= links_.Dot(k, effects);
  factor->Solve(mean);
  log_density += (Dot(effects, pulls_) + factor->Square(mean) - factor->LogDeterminant()) / 2;
  return GivenSd{std::move(variances), std::move(mean), *std::move(factor), log_density};
}

// It halves the step about the best point, until the neighbours are about one sd from it.
void GroupMarginal::FitLogSd() {
  const auto at = [this](double log_sd) {
    const std::optional<GivenSd> solved = Solve(log_sd);
    return solved ? solved->log_density : -kNever;
  };
  double highest = -kNever;
  const auto offer = [&](double log_sd) {
    const double value = at(log_sd);
    if (value > highest) std::tie(centre_, highest) = std::pair(log_sd, value);
    return value;
  };
  for (int k = 0; k < kCoarsePoints; ++k) offer(std::log(groups_.scale) + 1 - k);
  double step = 1;
  for (int refinement = 0; refinement < kMostRefinements; ++refinement) {
    step /= 2;
    const double middle = centre_;
    const double twice = 2 * highest;
    const double above = offer(middle + step);
    const double bend = twice - above - offer(middle - step);
    spread_ = std::min(kLogisticScale * step / std::sqrt(std::max(bend, 1e-9)), 1.0);
    if (bend < 1) break;
  }
}

std::vector<double> GroupMarginal::Pulls(std::span<const double> x) const {
  std::vector<double> pulls = pulls_;
  AddScaled(-1, links_.Times(x), pulls);
  return pulls;
}

bool GroupMarginal::Draw(std::span<const double> scores, Random* random, State& state) const {
  const double log_sd = centre_ + (random != nullptr ? spread_ * random->Logit() : 0);
  const std::optional<GivenSd> solved = Solve(log_sd);
  if (!solved) return false;
  std::vector<double> x(members_.size());
  for (double& value : x) value = random != nullptr ? random->Normal() : 0;
  solved->precision.Colour(x);
  AddScaled(1, solved->mean, x);
  std::ranges::fill(state.position, 0.0);
  for (size_t k = 0; k < x.size(); ++k) state.position[members_[k]] = x[k];
  state.hyper.Set(kLogGroupSd, log_sd);
  const std::vector<double> pulls = Pulls(x);
  const std::vector<double> effects = GroupEffects(potential_, state);
  const std::span<double> held = state.hyper.Block(kGroupEffects);
  for (int g = 0; g < groups_.count; ++g) {
    const double variance = solved->variances[g];
    held[g] += pulls[g] * variance + scores[g] * std::sqrt(variance) - effects[g];
  }
  return true;
}

double GroupMarginal::LogDensity(const State& state, std::span<double> scores) const {
  const double log_sd = state.hyper.Get(kLogGroupSd, 0);
  const std::optional<GivenSd> solved = Solve(log_sd);
  if (!solved) return std::nan("");
  std::vector<double> x;
  x.reserve(members_.size());
  for (const int j : members_) x.push_back(state.position[j]);
  const std::vector<double> pulls = Pulls(x);
  const std::vector<double> effects = GroupEffects(potential_, state);
  const double distance = std::abs(log_sd - centre_) / spread_;
  double sum = -distance - 2 * std::log1p(std::exp(-distance)) - std::log(spread_);
  for (int g = 0; g < groups_.count; ++g) {
    const double variance = solved->variances[g];
    scores[g] = (effects[g] - pulls[g] * variance) / std::sqrt(variance);
    sum -= std::log(variance) / 2;
  }
  AddScaled(-1, solved->mean, x);
  return sum + (solved->precision.LogDeterminant() - solved->precision.Square(x) -
                static_cast<double>(x.size()) * std::log(2 * std::numbers::pi)) /
                   2;
}

}  // namespace sticky
