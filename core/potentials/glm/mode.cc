#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "core/potentials/glm/glm.h"
#include "core/potentials/glm/newton.h"

namespace sticky {
namespace {

constexpr int kMostRounds = 40;
constexpr int kMostNullRounds = 400;
constexpr int kRandomRounds = 4;
// How much better than its log-odds a coordinate must truly be to stay in against them.
constexpr double kMargin = 5;
constexpr int kMostHalvings = 60;
// A joint Newton step may cost this many multiplications; past that, coordinates move one by one.
// A random search gets less, since it holds a worker.
constexpr double kMostJointWork = 2e9;
constexpr double kMostRandomJointWork = 5e7;
constexpr size_t kLargestJointStep = 1000;

class ModeSearch {
 public:
  ModeSearch(const Glm& potential, const Spikes& spikes, State start)
      : potential_(potential),
        design_(potential.design()),
        spikes_(spikes),
        hyper_(std::move(start.hyper)),
        x_(std::move(start.position)),
        order_(x_.size()) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  State state() const { return {x_, {}, hyper_}; }

  // Roughly the logarithm of the posterior mass about the point.
  double LogMass() const {
    const Likelihood::Derivatives at = potential_.DerivativesAt(state());
    double mass = -potential_.likelihood().Normaliser(hyper_) - potential_.Value(state());
    int size = 0;
    for (int i = 0; i < design_.columns(); ++i) {
      if (x_[i] == 0) continue;
      const double curvature = design_.WeightedSquare(i, at.weight) + potential_.ridge()[i];
      mass +=
          spikes_.Sticks(i) ? spikes_.LogOdds(i, size++, 0, curvature) : -std::log(curvature) / 2;
    }
    return mass;
  }

  // Returns how much Ψ changed.
  double Round(Random* random, bool choose, std::span<const int> unheeded_rows = {}) {
    if (random != nullptr) std::shuffle(order_.begin(), order_.end(), *random);
    predictor_ = design_.Times(x_);
    const Likelihood& likelihood = potential_.likelihood();
    likelihood.Update(predictor_, hyper_, nullptr);
    Likelihood::Derivatives at = likelihood.DerivativesAt(predictor_, hyper_);
    for (const int row : unheeded_rows) at.residual[row] = at.weight[row] = 0;
    const auto value = [&](const std::vector<double>& x) {
      const std::vector<double> predictor = design_.Times(x);
      double sum = likelihood.Loss(predictor, hyper_) + WeightedSquare(x, potential_.ridge()) / 2;
      for (const int row : unheeded_rows) sum -= likelihood.RowRise(row, 0, predictor[row], hyper_);
      return sum;
    };
    const double before = value(x_);
    std::vector<double> goal = Sweep(at, random, choose);
    StepJointly(at, random != nullptr ? kMostRandomJointWork : kMostJointWork, goal);
    for (size_t i = 0; i < x_.size(); ++i) x_[i] = goal[i] == 0 ? 0 : x_[i];
    const double dropped = value(x_);
    for (int halving = 0; halving < kMostHalvings; ++halving) {
      if (const double after = value(goal); after <= dropped) {
        x_ = goal;
        return std::abs(dropped - before) + (dropped - after);
      }
      for (size_t i = 0; i < x_.size(); ++i) goal[i] = (goal[i] + x_[i]) / 2;
    }
    return std::abs(dropped - before);
  }

 private:
  // One pass of coordinate descent on the local quadratic, choosing the sub-model as it goes.
  std::vector<double> Sweep(const Likelihood::Derivatives& at, Random* random, bool choose) {
    std::vector<double> residual = at.residual;
    std::vector<double> goal = x_;
    int size = spikes_.Size(x_);
    for (const int i : order_) {
      const bool was_in = x_[i] != 0;
      if (!choose && !was_in && spikes_.Sticks(i)) continue;
      const double square = design_.WeightedSquare(i, at.weight);
      const double curvature = square + potential_.ridge()[i];
      const double pull = square * x_[i] - design_.Dot(i, residual);
      bool in = true;
      if (choose && spikes_.Sticks(i)) {
        const int others = size - (was_in ? 1 : 0);
        const double hurdle = random != nullptr ? random->Logit() : 0;
        in = spikes_.LogOdds(i, others, pull, curvature) > hurdle;
        // Near separation the quadratic says far too little for a large coefficient.
        if (was_in && !in)
          in = spikes_.LogOdds(i, others, 0, curvature) + Worth(i) > hurdle + kMargin;
        size = others + (in ? 1 : 0);
      }
      goal[i] = in ? pull / curvature : 0;
      const double change = goal[i] - x_[i];
      if (change == 0) continue;
      design_.ForEach(
          i, [&](int row, double entry) { residual[row] += change * entry * at.weight[row]; });
    }
    return goal;
  }

  // How much Ψ would rise with this coordinate at zero.
  double Worth(int i) const {
    std::vector<double> without = predictor_;
    design_.AddScaled(i, -x_[i], without);
    const Likelihood& likelihood = potential_.likelihood();
    return likelihood.Loss(without, hyper_) - likelihood.Loss(predictor_, hyper_) -
           potential_.ridge()[i] * x_[i] * x_[i] / 2;
  }

  // Moves `goal` to the minimum of the local quadratic on its sub-model.
  void StepJointly(const Likelihood::Derivatives& at, double most_work,
                   std::vector<double>& goal) const {
    std::vector<int> active;
    for (int i = 0; i < design_.columns(); ++i) {
      if (goal[i] != 0) active.push_back(i);
    }
    if (active.size() > kLargestJointStep || NewtonCost(design_, active) > most_work) return;
    const auto solution = NewtonGoal(design_, active, potential_.ridge(), predictor_, at);
    for (size_t k = 0; solution && k < active.size(); ++k) goal[active[k]] = (*solution)[k];
  }

  const Glm& potential_;
  const Design& design_;
  const Spikes& spikes_;
  Hyperparameters hyper_;
  std::vector<double> x_;
  std::vector<int> order_;
  std::vector<double> predictor_;  // At the start of the round.
};

ModeSearch Search(const Glm& potential, const Spikes& spikes, const State& start, Random* random,
                  std::span<const int> unheeded_rows) {
  ModeSearch search(potential, spikes, start);
  // The quadratic is no guide to the choices until the intercept is about right.
  for (int round = 0; round < kMostNullRounds && search.Round(random, false, unheeded_rows) > 1;
       ++round) {
  }
  for (int round = 0; round < kRandomRounds && !unheeded_rows.empty(); ++round)
    search.Round(random, true, unheeded_rows);
  // The last rounds hold the sub-model fixed, so that the result is its mode even if choices cycle.
  const int choosing = random != nullptr ? kRandomRounds : kMostRounds / 2;
  for (int round = 0; round < kMostRounds; ++round) {
    const double change = search.Round(random, round < choosing);
    if (change < 1e-3 && (random == nullptr || round >= choosing)) break;
  }
  return search;
}

}  // namespace

WeighedMode FindModeFrom(const Glm& potential, const Spikes& spikes, const State& start) {
  const ModeSearch search = Search(potential, spikes, start, nullptr, {});
  return {search.state(), search.LogMass()};
}

// Heavy-tailed noise gives one mode that follows the rows of high leverage, and one that takes them
// for outliers. Chains start at both unless one is far heavier, so that R-hat shows the doubt.
State FindSparseMode(const Glm& potential, const Spikes& spikes, const Hyperparameters& start,
                     Random* random) {
  constexpr double kDecisive = 10;
  const State zero{std::vector<double>(potential.design().columns()), {}, start};
  const ModeSearch plain = Search(potential, spikes, zero, random, {});
  if (potential.leverage_rows().empty()) return plain.state();
  const ModeSearch wary = Search(potential, spikes, zero, random, potential.leverage_rows());
  const double hurdle = random != nullptr ? kDecisive * random->Sign() : 0;
  return (wary.LogMass() - plain.LogMass() > hurdle ? wary : plain).state();
}

}  // namespace sticky
