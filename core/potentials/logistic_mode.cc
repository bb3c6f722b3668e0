#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/numerics/linear_algebra.h"
#include "core/potentials/logistic.h"

namespace sticky {
namespace {

constexpr int kMostRounds = 40;
constexpr int kRandomRounds = 4;
// How much better than its log-odds a coordinate must truly be to stay in against them.
constexpr double kMargin = 5;
constexpr int kMostHalvings = 30;
// A joint Newton step may cost this many multiplications; past that, coordinates move one by one.
// A random search gets less, since it holds a worker.
constexpr double kMostJointWork = 2e9;
constexpr double kMostRandomJointWork = 5e7;
constexpr size_t kLargestJointStep = 1000;

class ModeSearch {
 public:
  ModeSearch(const Logistic& potential, const Spikes& spikes)
      : potential_(potential),
        design_(potential.design()),
        spikes_(spikes),
        x_(design_.columns()),
        order_(x_.size()) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  const std::vector<double>& position() const { return x_; }

  // Returns how much Ψ changed.
  double Round(Random* random, bool choose) {
    if (random != nullptr) std::shuffle(order_.begin(), order_.end(), *random);
    const Logistic::Derivatives at = potential_.DerivativesAt(x_);
    predictor_ = design_.Times(x_);
    const double before = potential_.Value(x_);
    std::vector<double> goal = Sweep(at, random, choose);
    StepJointly(at, random != nullptr ? kMostRandomJointWork : kMostJointWork, goal);
    for (size_t i = 0; i < x_.size(); ++i) x_[i] = goal[i] == 0 ? 0 : x_[i];
    const double dropped = potential_.Value(x_);
    for (int halving = 0; halving < kMostHalvings; ++halving) {
      if (const double after = potential_.Value(goal); after <= dropped) {
        x_ = goal;
        return std::abs(dropped - before) + (dropped - after);
      }
      for (size_t i = 0; i < x_.size(); ++i) goal[i] = (goal[i] + x_[i]) / 2;
    }
    return std::abs(dropped - before);
  }

 private:
  // One pass of coordinate descent on the local quadratic, choosing the sub-model as it goes.
  std::vector<double> Sweep(const Logistic::Derivatives& at, Random* random, bool choose) {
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
    double rise = -potential_.ridge()[i] * x_[i] * x_[i] / 2;
    const auto soft_plus = [](double z) {
      return std::max(z, 0.0) + std::log1p(std::exp(-std::abs(z)));
    };
    design_.ForEach(i, [&](int row, double entry) {
      const double part = entry * x_[i];
      rise += soft_plus(predictor_[row] - part) - soft_plus(predictor_[row]) +
              potential_.response()[row] * part;
    });
    return rise;
  }

  // Moves `goal` to the minimum of the local quadratic on its sub-model.
  void StepJointly(const Logistic::Derivatives& at, double most_work,
                   std::vector<double>& goal) const {
    std::vector<int> active;
    double entries = 0;
    for (int i = 0; i < design_.columns(); ++i) {
      if (goal[i] == 0) continue;
      active.push_back(i);
      entries += static_cast<double>(design_.column(i).values.size());
    }
    const int count = static_cast<int>(active.size());
    if (count == 0 || active.size() > kLargestJointStep ||
        (entries + count * count / 3.0) * count > most_work)
      return;
    std::vector<double> working = predictor_;
    for (int row = 0; row < design_.rows(); ++row) {
      working[row] = working[row] * at.weight[row] - at.residual[row];
    }
    Matrix hessian(count, count);
    std::vector<double> solution(count);
    std::vector<double> weighted(design_.rows());
    for (int b = 0; b < count; ++b) {
      design_.ForEach(active[b],
                      [&](int row, double entry) { weighted[row] = entry * at.weight[row]; });
      for (int a = b; a < count; ++a)
        hessian(a, b) = hessian(b, a) = design_.Dot(active[a], weighted);
      design_.ForEach(active[b], [&](int row, double /*entry*/) { weighted[row] = 0; });
      hessian(b, b) += potential_.ridge()[active[b]];
      solution[b] = design_.Dot(active[b], working);
    }
    if (!SolveGaussian(hessian, {}, solution)) return;
    for (int a = 0; a < count; ++a) goal[active[a]] = solution[a];
  }

  const Logistic& potential_;
  const Design& design_;
  const Spikes& spikes_;
  std::vector<double> x_;
  std::vector<int> order_;
  std::vector<double> predictor_;  // At the start of the round.
};

}  // namespace

std::vector<double> FindSparseMode(const Logistic& potential, const Spikes& spikes,
                                   Random* random) {
  ModeSearch search(potential, spikes);
  // The last rounds hold the sub-model fixed, so that the result is its mode even if choices cycle.
  const int choosing = random != nullptr ? kRandomRounds : kMostRounds / 2;
  for (int round = 0; round < kMostRounds; ++round) {
    const double change = search.Round(random, round < choosing);
    if (change < 1e-3 && (random == nullptr || round >= choosing)) break;
  }
  return search.position();
}

}  // namespace sticky
