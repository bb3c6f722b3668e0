// Heavy tails and losses that are not convex can take any rows for outliers, and have a mode for
// each set that one fit can suit. As in least trimmed squares (Rousseeuw and Van Driessen, 2006), a
// start is a fit to some rows, which is then fitted again to those that it suits best.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/modes/starts/starts.h"
#include "core/numerics/range.h"
#include "core/numerics/statistics.h"
#include "core/potentials/glm/glm.h"

namespace sticky {
namespace {

// A random part of the table, small enough for many fits. Indices count within it.
class Excerpt {
 public:
  Excerpt(const Design& design, std::span<const Likelihood::RowGoal> goals,
          std::vector<int> columns, const Spikes& spikes, Allowance& allowance)
      : design_(static_cast<int>(goals.size())),
        columns_(std::move(columns)),
        allowance_(allowance) {
    for (const auto& goal : goals) goals_.push_back(goal.predictor);
    for (const int i : columns_) {
      const std::vector<double> whole = design.Dense(i);
      std::vector<double> values;
      values.reserve(goals.size());
      for (const auto& goal : goals) values.push_back(whole[goal.row]);
      if (!spikes.Sticks(i)) forced_.push_back(design_.columns());
      design_.AddDense(std::move(values));
    }
  }

  int rows() const { return design_.rows(); }
  const Design& design() const { return design_; }
  const std::vector<double>& goals() const { return goals_; }
  const std::vector<int>& forced() const { return forced_; }

  // Between the whole table's coefficients and its own.
  std::vector<double> Part(std::span<const double> position) const {
    std::vector<double> x;
    x.reserve(columns_.size());
    for (const int i : columns_) x.push_back(position[i]);
    return x;
  }
  std::vector<double> Whole(std::span<const double> x, int dimension) const {
    std::vector<double> position(dimension);
    for (size_t k = 0; k < x.size(); ++k) position[columns_[k]] = x[k];
    return position;
  }

  std::vector<double> Residuals(std::span<const double> x) const {
    std::vector<double> residuals = goals_;
    AddScaled(-1, design_.Times(x), residuals);
    return residuals;
  }

  // Least squares on the rows whose weight is 1. A trace of ridge makes it unique.
  std::vector<double> Fit(std::span<const int> members, std::span<const double> kept) const {
    Matrix precision = design_.CrossProduct(members, kept);
    std::vector<double> aims = goals_;
    Multiply(kept, aims);
    std::vector<double> solution;
    for (int k = 0; k < precision.rows; ++k) {
      precision(k, k) += 1e-6 * design_.Square(members[k]) / rows() + 1e-100;
      solution.push_back(design_.Dot(members[k], aims));
    }
    std::vector<double> x(design_.columns());
    if (members.empty() || !SolveGaussian(precision, {}, solution)) return x;
    for (size_t k = 0; k < members.size(); ++k) x[members[k]] = solution[k];
    return x;
  }

  // Each row's leverage in the fit of these columns. Empty if they are too many.
  std::vector<double> Leverages(std::span<const int> members) const {
    const auto count = static_cast<int>(members.size());
    if (members.empty() || 2 * count > rows()) return {};
    const std::optional<Cholesky> precision =
        Cholesky::OfIndependent(design_.CrossProduct(members));
    if (!precision) return {};
    allowance_.Spend(0.3 * rows() * count * count);
    Matrix whitened(count, rows());
    for (int k = 0; k < count; ++k) {
      const std::vector<double> column = design_.Dense(members[k]);
      for (int row = 0; row < rows(); ++row) whitened(k, row) = column[row];
    }
    precision->Whiten(whitened);
    std::vector<double> leverages(rows());
    for (int row = 0; row < rows(); ++row)
      leverages[row] = Dot(whitened.column(row), whitened.column(row));
    return leverages;
  }

  // Adds columns to the members, the best first, while they explain more than chance might.
  std::vector<int> Select(std::vector<int> members, std::span<const double> kept) const {
    const double count = Dot(kept, kept);
    std::vector<double> squares(design_.columns());
    for (int i = 0; i < design_.columns(); ++i) squares[i] = design_.WeightedSquare(i, kept);
    std::vector<double> products(squares.size());
    while (4 * static_cast<double>(members.size()) < count && !allowance_.IsUsedUp()) {
      allowance_.Spend(2000 + 0.3 * static_cast<double>(design_.stored()));
      std::vector<double> residuals = Residuals(Fit(members, kept));
      Multiply(kept, residuals);
      design_.TransposeTimes(residuals, products);
      double highest = 1.5 * std::log(design_.columns() + 1) * Dot(residuals, residuals) / count;
      int best = -1;
      for (int i = 0; i < design_.columns(); ++i) {
        const double gain = products[i] * products[i] / squares[i];
        if (!(gain > highest) || std::ranges::count(members, i) > 0) continue;
        highest = gain;
        best = i;
      }
      if (best < 0) break;
      members.push_back(best);
    }
    return members;
  }

 private:
  Design design_;
  std::vector<double> goals_;
  std::vector<int> columns_;
  std::vector<int> forced_;
  Allowance& allowance_;
};

// A weight of 1 for this share of the rows, those with the lowest values, and 0 for the rest.
std::vector<double> Lowest(std::vector<double> values, double share) {
  std::vector<double> order = values;
  const double limit = Quantile(order, share);
  for (double& value : values) value = value <= limit ? 1 : 0;
  return values;
}

std::vector<double> Squared(std::vector<double> values) {
  Multiply(std::vector(values), values);
  return values;
}

// Rows with leverage lie at an end of some column, and hide how the rest depend on it. So these are
// the rows without the top, the bottom or both ends of each column, by how well it then fits.
std::vector<std::vector<double>> Trimmings(const Excerpt& table, const TrimmingTuning& tuning) {
  std::vector<std::pair<double, std::vector<double>>> ranked;
  for (int i = 0; i < table.design().columns(); ++i) {
    const std::vector<double> column = table.design().Dense(i);
    const Moments bulk = RobustMoments(column);
    for (const int side : {-1, 0, 1}) {
      std::vector<double> distance = column;
      for (double& value : distance) value = side == 0 ? std::abs(value - bulk.mean) : side * value;
      std::vector<double> kept = Lowest(std::move(distance), tuning.kept_share);
      const auto centred = [&](std::vector<double> values) {
        AddScaled(-Dot(kept, values) / Dot(kept, kept), kept, values);
        Multiply(kept, values);
        return values;
      };
      const std::vector<double> x = centred(column);
      const std::vector<double> y = centred(table.goals());
      ranked.emplace_back(std::pow(Dot(x, y), 2) / (Dot(x, x) * Dot(y, y) + 1e-300), kept);
      std::ranges::stable_sort(ranked, std::greater(),
                               [](const auto& entry) { return entry.first; });
      if (std::ssize(ranked) > tuning.ends_ranked) ranked.pop_back();
    }
  }
  std::vector<std::vector<double>> trimmings;
  trimmings.reserve(ranked.size());
  for (auto& [fit, kept] : ranked) trimmings.push_back(std::move(kept));
  return trimmings;
}

// The exact fit to as few random rows as there are columns: those selected or not, and a few more.
std::vector<double> FitToFew(const Excerpt& table, std::vector<int> members, Random& random) {
  if (random.Sign() > 0) members = table.forced();
  for (auto more = random() % 3; more > 0; --more) {
    const auto i = static_cast<int>(random() % table.design().columns());
    if (std::ranges::count(members, i) == 0) members.push_back(i);
  }
  std::vector<double> kept(table.rows());
  std::fill_n(kept.begin(), std::min(members.size(), kept.size()), 1);
  std::shuffle(kept.begin(), kept.end(), random);
  return table.Fit(members, kept);
}

}  // namespace

void TrimmedRows(Clues& clues, Search& search) {
  Laplace& laplace = clues.laplace;
  const auto* const glm = dynamic_cast<const Glm*>(&laplace.potential());
  if (glm == nullptr || !glm->likelihood().parts().row_goals) return;
  std::vector<Likelihood::RowGoal> goals = glm->likelihood().parts().row_goals();
  if (goals.empty()) return;
  const TrimmingTuning& tuning = search.tuning().trimming;
  Random& random = search.random();
  std::shuffle(goals.begin(), goals.end(), random);
  goals.resize(std::min(goals.size(), tuning.most_rows));
  std::vector<int> columns =
      Union(search.best().members,
            HighestScores(laplace, search.BestPeak(), tuning.most_cells / goals.size()));
  const Excerpt table(glm->design(), goals, std::move(columns), laplace.spikes(),
                      laplace.allowance());

  const auto start_at = [&](std::span<const double> x) {
    State state{table.Whole(x, laplace.dimension()), {}, clues.typical.hyper};
    // A noise level that took in the other rows would lose the mode.
    std::vector<double> squares = Squared(table.Residuals(x));
    if (glm->likelihood().parts().noise)
      state.hyper.Set(kNoisePrecision, 1 / (Quantile(squares, tuning.kept_share) + 1e-100));
    clues.TryState(search, state);
  };
  const auto concentrate = [&](std::vector<double> kept, const std::vector<int>& members) {
    std::vector<double> x;
    for (int round = 0; round < tuning.rounds; ++round) {
      x = table.Fit(table.Select(members, kept), kept);
      kept = Lowest(Squared(table.Residuals(x)), tuning.kept_share);
    }
    const std::vector<double> known = table.Residuals(table.Part(search.BestPeak().position));
    if (WeightedSquare(table.Residuals(x), kept) < tuning.novelty * WeightedSquare(known, kept))
      start_at(x);
  };

  std::vector<std::vector<double>> trimmings = Trimmings(table, tuning);
  std::shuffle(trimmings.begin() + 1, trimmings.end(), random);
  trimmings.resize(std::min(trimmings.size(), tuning.ends_tried));
  for (std::vector<double>& kept : trimmings) concentrate(std::move(kept), table.forced());
  const std::vector<double> all(table.rows(), 1);
  const std::vector<int> selected = table.Select(table.forced(), all);
  // Rows may lie apart along no one column. A few such have a high leverage, but a tight cluster
  // shares its leverage out, and has the lowest.
  const std::vector<double> best = table.Part(search.BestPeak().position);
  std::vector<int> members = Range(0, static_cast<int>(best.size()));
  std::erase_if(members, [&](int i) { return best[i] == 0; });
  std::vector<double> leverages = table.Leverages(members);
  for (int side = 0; side < 2 && !leverages.empty(); ++side) {
    concentrate(Lowest(leverages, tuning.kept_share), members);
    for (double& value : leverages) value = -value;
  }
  // Without a noise level to widen, even a fit that suits few rows can be a mode.
  const bool any_fit = !glm->likelihood().parts().noise;
  if (any_fit) start_at(table.Fit(selected, all));
  laplace.allowance().Renew(tuning.fits_work);
  for (int k = 0; k < tuning.fits_to_few && !search.IsOver(); ++k) {
    const std::vector<double> x = FitToFew(table, selected, random);
    if (any_fit) start_at(x);
    if (k % 4 == 0)
      concentrate(Lowest(Squared(table.Residuals(x)), tuning.kept_share), table.forced());
  }
}

}  // namespace sticky
