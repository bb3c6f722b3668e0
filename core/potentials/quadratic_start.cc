#include "core/potentials/quadratic_start.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/numerics/linear_algebra.h"

namespace sticky {
namespace {

constexpr int kRounds = 12;
// Larger sub-models are moved one coordinate at a time, to keep a start quick.
constexpr int kLargestJointDraw = 400;

class Search {
 public:
  Search(const QuadraticBlock& block, const Spikes& spikes, Random& random, double& tau)
      : block_(block),
        terms_{&block},
        spikes_(spikes),
        random_(random),
        tau_(tau),
        x_(block.size()),
        order_(block.size()),
        product_(block.gram) {
    std::iota(order_.begin(), order_.end(), 0);
    if (block.barrier > 0) {
      terms_.anchor = std::sqrt(block.barrier / (block.gram.Diagonal(0) + block.ridge[0]));
    }
  }

  const std::vector<double>& position() const { return x_; }

  // Variables that matter only together are found from a large model, never from the empty one.
  void DrawFirstModel(double expected_size) {
    std::vector<int> active;
    for (int i = 0; i < block_.size(); ++i) {
      if (!Sticks(i) || random_.Uniform() * block_.size() < expected_size) active.push_back(i);
    }
    DrawJointly(active);
  }

  void Sweep() {
    std::shuffle(order_.begin(), order_.end(), random_);
    for (const int i : order_) {
      const double diagonal = block_.gram.Diagonal(i);
      const double curvature = tau_ * diagonal + terms_.Ridge(i);
      const double pull = tau_ * (terms_.Linear(i) - product_.At(i) + diagonal * x_[i]);
      const int others = size_ - (x_[i] != 0 ? 1 : 0);
      const bool in = !Sticks(i) || spikes_.LogOdds(block_.coordinates[i], others, pull,
                                                    curvature) > random_.Logit();
      Set(i, in ? pull / curvature + random_.Normal() / std::sqrt(curvature) : 0);
    }
  }

  void RedrawActive() {
    std::vector<int> active;
    for (int i = 0; i < block_.size(); ++i) {
      if (x_[i] != 0) active.push_back(i);
    }
    DrawJointly(active);
  }

  // Newton's method, in effect, for any barrier.
  void MoveAnchor() {
    if (block_.barrier == 0) return;
    terms_.anchor = std::max(x_[0], terms_.anchor / 2);
    Set(0, terms_.anchor);
  }

  // x'Gx - 2c'x.
  double Fit() const {
    double fit = 0;
    for (int i = 0; i < block_.size(); ++i) {
      if (x_[i] != 0) fit += x_[i] * (product_.At(i) - 2 * block_.linear[i]);
    }
    return fit;
  }

 private:
  bool Sticks(int i) const { return spikes_.Sticks(block_.coordinates[i]); }

  void Set(int i, double value) {
    if (Sticks(i)) size_ += (value != 0 ? 1 : 0) - (x_[i] != 0 ? 1 : 0);
    product_.Add(i, value - x_[i]);
    x_[i] = value;
  }

  // Every coordinate that is not zero must be in `active`.
  void DrawJointly(const std::vector<int>& active) {
    const int count = static_cast<int>(active.size());
    if (count == 0 || count > kLargestJointDraw) return;
    Matrix precision(count, count);
    std::vector<double> draw(count);
    std::vector<double> noise(count);
    for (int k = 0; k < count; ++k) {
      block_.gram.Gather(active[k], active, precision.column(k).data());
      for (double& entry : precision.column(k)) entry *= tau_;
      precision(k, k) += terms_.Ridge(active[k]);
      draw[k] = tau_ * terms_.Linear(active[k]);
      noise[k] = random_.Normal();
    }
    if (!SolveGaussian(precision, noise, draw)) return;
    for (int k = 0; k < count; ++k) Set(active[k], draw[k]);
  }

  const QuadraticBlock& block_;
  Expansion terms_;
  const Spikes& spikes_;
  Random& random_;
  double& tau_;
  std::vector<double> x_;
  std::vector<int> order_;
  Gram::Product product_;
  int size_ = 0;
};

}  // namespace

void DrawQuadraticStart(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise,
                        const Spikes& spikes, Random& random, State& state) {
  Search search(block, spikes, random, state.noise_precision);
  search.DrawFirstModel(std::min({block.size() / 2.0, noise ? noise->rows / 4 : 50, 50.0}));
  for (int round = 0; round < kRounds; ++round) {
    search.Sweep();
    search.RedrawActive();
    search.MoveAnchor();
    if (noise) state.noise_precision = noise->Draw(search.Fit(), random);
  }
  for (int i = 0; i < block.size(); ++i) {
    state.position[block.coordinates[i]] = search.position()[i];
  }
}

}  // namespace sticky
