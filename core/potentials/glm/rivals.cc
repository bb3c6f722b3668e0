// A loss that is not convex has a mode for each set of rows that one fit can suit. As in robust
// regression, the search starts from least squares, and from exact fits to a few random rows.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/potentials/glm/glm.h"
#include "core/potentials/glm/newton.h"

namespace sticky {
namespace {

using Goals = std::vector<Likelihood::RowGoal>;

// The starts share this many passes over an entry of the design.
constexpr double kMostEntries = 2e7;
constexpr double kFewestStarts = 6;
constexpr double kMostStarts = 120;
constexpr int kMostAdded = 20;
constexpr double kGoalWeight = 1e4;
// In log-mass: a mode this far below the heaviest is no rival.
constexpr double kDecisive = 8;
// Two modes are in different basins if Ψ is this far above both, half way between them.
constexpr double kLeastBarrier = 2;
constexpr size_t kMostRivals = 4;

// Least squares on the goals of those rows, in the coefficients of `members`.
std::vector<double> Aim(const Glm& potential, std::span<const int> members, const Goals& goals) {
  const Design& design = potential.design();
  const std::vector<double> zeros(design.rows());
  Likelihood::Derivatives at{zeros, zeros};
  for (const auto [row, predictor] : goals) {
    at.weight[row] = kGoalWeight;
    at.residual[row] = -kGoalWeight * predictor;
  }
  std::vector<double> x(design.columns());
  const auto solution = NewtonGoal(design, members, potential.ridge(), zeros, at);
  for (size_t k = 0; solution && k < members.size(); ++k) x[members[k]] = (*solution)[k];
  return x;
}

// Adds columns to `members`, the best first, while they explain more than chance would.
std::vector<int> SelectForwards(const Glm& potential, std::vector<int> members,
                                const Goals& goals) {
  const Design& design = potential.design();
  std::vector<double> sampled(design.rows());
  for (const auto [row, predictor] : goals) sampled[row] = 1;
  std::vector<double> squares(design.columns());
  for (int i = 0; i < design.columns(); ++i) squares[i] = design.WeightedSquare(i, sampled);
  for (int added = 0; added < kMostAdded; ++added) {
    const std::vector<double> fitted = design.Times(Aim(potential, members, goals));
    std::vector<double> residual(design.rows());
    for (const auto [row, predictor] : goals) residual[row] = predictor - fitted[row];
    double most = 2 * std::log(design.columns() + 1) * Dot(residual, residual) /
                  static_cast<double>(goals.size());
    int best = -1;
    for (int i = 0; i < design.columns(); ++i) {
      const double gain = std::pow(design.Dot(i, residual), 2) / squares[i];
      if (!(gain > most) || std::ranges::count(members, i) > 0) continue;
      most = gain;
      best = i;
    }
    if (best < 0) break;
    members.push_back(best);
  }
  return members;
}

bool ShareABasin(const Glm& potential, const State& a, const State& b) {
  State middle = a;
  for (size_t i = 0; i < middle.position.size(); ++i)
    middle.position[i] = (a.position[i] + b.position[i]) / 2;
  return potential.Value(middle) < std::max(potential.Value(a), potential.Value(b)) + kLeastBarrier;
}

}  // namespace

std::vector<State> FindRivalModes(const Glm& potential, const Spikes& spikes, const State& known) {
  Goals goals = potential.likelihood().RowGoals();
  if (goals.empty()) return {};
  const int columns = potential.design().columns();
  std::vector<int> forced;
  for (int i = 0; i < columns; ++i) {
    if (!spikes.Sticks(i)) forced.push_back(i);
  }
  const std::vector<int> selected = SelectForwards(potential, forced, goals);
  std::vector<WeighedMode> found = {FindModeFrom(potential, spikes, known)};
  const auto descend = [&](std::span<const int> members, const Goals& own) {
    WeighedMode mode = FindModeFrom(
        potential, spikes, {Aim(potential, members, own), {}, potential.likelihood().Start()});
    if (std::isfinite(mode.log_mass)) found.push_back(std::move(mode));
  };
  descend(selected, goals);

  Random random(0, 0);
  const double entries =
      static_cast<double>(potential.design().stored() + 1) * potential.likelihood().RowCost();
  for (int k = 0; k < std::clamp(kMostEntries / entries, kFewestStarts, kMostStarts); ++k) {
    // In turn: the columns that are always in, the selected ones, and either with a few more.
    std::vector<int> members = k % 2 == 0 ? forced : selected;
    for (int more = k % 6 / 2; more > 0; --more) {
      const auto i = static_cast<int>(random() % columns);
      if (std::ranges::count(members, i) == 0) members.push_back(i);
    }
    std::shuffle(goals.begin(), goals.end(), random);
    descend(members,
            {goals.begin(), goals.begin() + std::min(std::ssize(members), std::ssize(goals))});
  }

  std::ranges::stable_sort(found, std::greater(), &WeighedMode::log_mass);
  std::vector<State> rivals;
  for (WeighedMode& mode : found) {
    if (mode.log_mass < found[0].log_mass - kDecisive || rivals.size() == kMostRivals) break;
    const auto same = [&](const State& other) { return ShareABasin(potential, other, mode.state); };
    if (std::ranges::none_of(rivals, same)) rivals.push_back(std::move(mode.state));
  }
  return rivals;
}

}  // namespace sticky
