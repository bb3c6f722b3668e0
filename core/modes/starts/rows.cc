// As in robust regression, the starts are least squares: on all rows, on those without leverage,
// and on a few at random.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/statistics.h"
#include "core/potentials/glm/glm.h"

namespace sticky {
namespace {

using Goals = std::vector<Likelihood::RowGoal>;

// The goals of the rows in which no predictor is far from the bulk of its column, or of the
// three quarters that are nearest to that.
Goals WithoutLeverage(const Design& design, Goals goals) {
  constexpr double kFar = 4;  // In sds.
  std::vector<double> distance(design.rows());
  for (int j = 0; j < design.columns(); ++j) {
    const Design::Column& column = design.column(j);
    const Moments bulk = column.dense() ? RobustMoments(column.values) : Moments{0, 0};
    if (bulk.sd == 0) continue;
    design.ForEach(j, [&](int row, double value) {
      distance[row] = std::max(distance[row], std::abs(value - bulk.mean) / bulk.sd);
    });
  }
  std::ranges::stable_sort(goals, {}, [&](const auto& goal) { return distance[goal.row]; });
  const size_t fewest = goals.size() - goals.size() / 4;
  while (goals.size() > fewest && distance[goals.back().row] >= kFar) goals.pop_back();
  return goals;
}

// The coefficients of `members` that come nearest to the goals. A trace of ridge makes them unique.
std::vector<double> Aim(const Design& design, std::span<const int> members, const Goals& goals) {
  std::vector<double> weights(design.rows());
  std::vector<double> aims(design.rows());
  for (const auto [row, predictor] : goals) {
    weights[row] = 1;
    aims[row] = predictor;
  }
  Matrix precision = design.CrossProduct(members, weights);
  std::vector<double> solution;
  for (int k = 0; k < precision.rows; ++k) {
    precision(k, k) += 1e-6 * design.Square(members[k]) / design.rows();
    solution.push_back(design.Dot(members[k], aims));
  }
  std::vector<double> x(design.columns());
  if (members.empty() || !SolveGaussian(precision, {}, solution)) return x;
  for (size_t k = 0; k < members.size(); ++k) x[members[k]] = solution[k];
  return x;
}

// Adds up to so many columns to `members`, the best first, while they explain more than chance.
std::vector<int> SelectForwards(const Design& design, std::vector<int> members, const Goals& goals,
                                int most) {
  std::vector<double> sampled(design.rows());
  for (const auto [row, predictor] : goals) sampled[row] = 1;
  std::vector<double> squares(design.columns());
  for (int i = 0; i < design.columns(); ++i) squares[i] = design.WeightedSquare(i, sampled);
  for (; most > 0; --most) {
    const std::vector<double> fitted = design.Times(Aim(design, members, goals));
    std::vector<double> residual(design.rows());
    for (const auto [row, predictor] : goals) residual[row] = predictor - fitted[row];
    double highest = 2 * std::log(design.columns() + 1) * Dot(residual, residual) /
                     static_cast<double>(goals.size());
    int best = -1;
    for (int i = 0; i < design.columns(); ++i) {
      const double gain = std::pow(design.Dot(i, residual), 2) / squares[i];
      if (!(gain > highest) || std::ranges::count(members, i) > 0) continue;
      highest = gain;
      best = i;
    }
    if (best < 0) break;
    members.push_back(best);
  }
  return members;
}

}  // namespace

void FitsToRows(Clues& clues, Search& search) {
  const auto* const glm = dynamic_cast<const Glm*>(&clues.laplace.potential());
  if (glm == nullptr || !glm->likelihood().parts().row_goals) return;
  Goals goals = glm->likelihood().parts().row_goals();
  if (goals.empty()) return;
  const Design& design = glm->design();
  const int rounds = search.tuning().climb_rounds;
  const auto start_at = [&](std::span<const int> members, const Goals& own) {
    State state{Aim(design, members, own), {}, clues.typical.hyper};
    for (int round = 0; round < rounds; ++round) glm->FitNoise(state, 0, 0);
    clues.TryState(search, state);
  };
  const std::vector<int> forced =
      clues.laplace.spikes().Members(std::vector<double>(design.columns()));
  if (const Goals near = WithoutLeverage(design, goals); near.size() < goals.size())
    start_at(SelectForwards(design, forced, near, 2 * rounds), near);
  // A noise level widens to take in every row, so the usual starts serve for the rest.
  if (glm->likelihood().parts().noise) return;

  const std::vector<int> selected = SelectForwards(design, forced, goals, 2 * rounds);
  start_at(selected, goals);
  for (int k = 0; k < 2 * search.tuning().random_starts && !search.IsOver(); ++k) {
    // In turn: the columns that are always in, the selected ones, and either with a few more.
    std::vector<int> members = k % 2 == 0 ? forced : selected;
    for (int more = k % 6 / 2; more > 0; --more) {
      const auto i = static_cast<int>(search.random()() % design.columns());
      if (std::ranges::count(members, i) == 0) members.push_back(i);
    }
    std::shuffle(goals.begin(), goals.end(), search.random());
    start_at(members,
             {goals.begin(), goals.begin() + std::min(std::ssize(members), std::ssize(goals))});
  }
}

}  // namespace sticky
