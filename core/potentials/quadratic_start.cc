#include "core/potentials/quadratic_start.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/numerics/linear_algebra.h"

namespace sticky {
namespace {

constexpr int kRounds = 12;
// With more columns than this, a sweep reads them in order and there are fewer rounds. It also
// holds the model's size down, since so many columns could fit any noise.
constexpr int kVeryWide = 20'000;
constexpr int kVeryWideRounds = 5;
// In multiplications. Sub-models too large to draw jointly are moved one coordinate at a time.
constexpr double kMostWork = 1e9;
constexpr double kLargestJointDraw = 400;
// A pair joins the model if together it gains this much more log-density than either alone.
constexpr double kPairGain = 8;

class Search {
 public:
  Search(const QuadraticBlock& block, const Spikes& spikes, int largest_draw, Random& random,
         const Hyperparameters& hyper)
      : block_(block),
        terms_{&block},
        spikes_(spikes),
        largest_draw_(largest_draw),
        random_(random),
        hyper_(hyper),
        x_(block.size()),
        order_(block.size()),
        product_(block.gram) {
    std::iota(order_.begin(), order_.end(), 0);
    if (block.barrier > 0) {
      terms_.anchor = std::sqrt(block.barrier / (block.gram.Diagonal(0) + block.ridge[0]));
    }
  }

  const std::vector<double>& position() const { return x_; }
  double work() const { return work_; }
  size_t Active() const { return x_.size() - std::ranges::count(x_, 0.0); }

  // Variables that matter only together are found from a large model, never from the empty one.
  void DrawFirstModel(double expected_size) {
    std::vector<int> active;
    for (int i = 0; i < block_.size(); ++i) {
      if (!Sticks(i) || random_.Uniform() * block_.size() < expected_size) active.push_back(i);
    }
    DrawJointly(active);
  }

  void Sweep(double largest_size) {
    const double tau = Tau();
    if (block_.size() > kVeryWide) {
      std::ranges::rotate(order_, order_.begin() + static_cast<int>(random_() % order_.size()));
    } else {
      std::shuffle(order_.begin(), order_.end(), random_);
    }
    const double noise_term = std::log(spikes_.slab->Factor(hyper_));
    for (const int i : order_) {
      const double diagonal = block_.gram.Diagonal(i);
      const double curvature = tau * diagonal + Ridge(i);
      const double pull = tau * (terms_.Linear(i) - product_.At(i) + diagonal * x_[i]);
      const int others = size_ - (x_[i] != 0 ? 1 : 0);
      const bool in = !Sticks(i) || (others < largest_size &&
                                     spikes_.LogOdds(block_.coordinates[i], others, pull,
                                                     curvature) > random_.Logit() - noise_term);
      Set(i, in ? pull / curvature + random_.Normal() / std::sqrt(curvature) : 0);
    }
  }

  // Two near-twins can each explain nothing while their difference explains much. No move of one
  // coordinate finds that, so look at each coordinate's nearest twin.
  void AddPairs() {
    const double tau = Tau();
    std::vector<double> root(block_.size());
    std::vector<double> score(block_.size());
    std::vector<int> active;
    for (int i = 0; i < block_.size(); ++i) {
      root[i] = std::sqrt(tau * block_.gram.Diagonal(i) + Ridge(i));
      score[i] = tau * (terms_.Linear(i) - product_.At(i)) / root[i];
      if (x_[i] != 0) active.push_back(i);
    }
    const size_t before = active.size();
    for (int i = 0; i < block_.size() && std::ssize(active) + 2 <= largest_draw_; ++i) {
      for (int j = 0; j < i && x_[i] == 0; ++j) {
        const double rho = tau * block_.gram.Entry(j, i) / (root[i] * root[j]);
        if (std::abs(rho) < 0.5 || x_[j] != 0) continue;
        const double least = std::min(std::pow(score[i] - rho * score[j], 2),
                                      std::pow(score[j] - rho * score[i], 2));
        if (!(least > 2 * kPairGain * (1 - rho * rho))) continue;
        for (const int member : {i, j}) {
          if (std::ranges::find(active, member) == active.end()) active.push_back(member);
        }
        break;
      }
    }
    if (active.size() > before) DrawJointly(active);
  }

  void RedrawActive() {
    std::vector<int> active;
    for (int i = 0; i < block_.size(); ++i) {
      if (x_[i] != 0) active.push_back(i);
    }
    DrawJointly(active);
  }

  // Leaves out the columns that the prior's gates refuse, such as sums of others under a g-prior.
  void KeepAllowed() {
    const Gates gates = spikes_.NewGates();
    if (gates.all.empty()) return;
    std::ranges::stable_partition(order_, [this](int i) { return !Sticks(i); });
    for (const int i : order_) {
      if (x_[i] == 0) continue;
      if (gates.Share(i) > 0) {
        for (const auto& gate : gates.all) gate->Add(i);
      } else {
        Set(i, 0);
      }
    }
    RedrawActive();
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

  double Tau() const { return NoisePrecision(hyper_); }
  double Ridge(int i) const {
    return terms_.Ridge(i) + Tau() * block_.gram.Diagonal(i) * spikes_.slab->SearchRidge();
  }

  void Set(int i, double value) {
    if (Sticks(i)) size_ += (value != 0 ? 1 : 0) - (x_[i] != 0 ? 1 : 0);
    if (value != x_[i]) work_ += block_.size();
    product_.Add(i, value - x_[i]);
    x_[i] = value;
  }

  // Every coordinate that is not zero must be in `active`.
  void DrawJointly(const std::vector<int>& active) {
    const int count = static_cast<int>(active.size());
    if (count == 0 || count > largest_draw_) return;
    work_ += std::pow(count, 3) / 3;
    const double tau = Tau();
    Matrix precision(count, count);
    std::vector<double> draw(count);
    std::vector<double> noise(count);
    for (int k = 0; k < count; ++k) {
      block_.gram.Gather(active[k], active, precision.column(k).data());
      for (double& entry : precision.column(k)) entry *= tau;
      precision(k, k) += Ridge(active[k]);
      draw[k] = tau * terms_.Linear(active[k]);
      noise[k] = random_.Normal();
    }
    if (!SolveGaussian(precision, noise, draw)) return;
    for (int k = 0; k < count; ++k) Set(active[k], draw[k]);
  }

  const QuadraticBlock& block_;
  Expansion terms_;
  const Spikes& spikes_;
  const int largest_draw_;
  Random& random_;
  const Hyperparameters& hyper_;
  std::vector<double> x_;
  std::vector<int> order_;
  Gram::Product product_;
  int size_ = 0;
  double work_ = 0;
};

}  // namespace

void DrawQuadraticStart(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise,
                        const Spikes& spikes, double share, Random& random, State& state) {
  const double size = block.size();
  const double largest_draw = std::floor(kLargestJointDraw * std::cbrt(share));
  Search search(block, spikes, static_cast<int>(largest_draw), random, state.hyper);
  // Half of the chains begin with every variable, if the data can bear that.
  const double most = noise ? noise->rows / 2 : largest_draw;
  const bool full = random.Sign() > 0 && size <= std::min(most, largest_draw);
  const bool very_wide = size > kVeryWide;
  const double largest_size = very_wide && noise ? noise->rows / std::log(size) : size;
  search.DrawFirstModel(full ? size
                             : std::min({largest_size / 2, most / 2, largest_draw / 2, 50.0}));
  for (int round = 0; round < (very_wide ? kVeryWideRounds : kRounds) &&
                      (round < 2 || search.work() < share * kMostWork);
       ++round) {
    if (round == kRounds / 2 && size * size * block.gram.EntryCost() < share * kMostWork / 4)
      search.AddPairs();
    search.Sweep(largest_size);
    search.RedrawActive();
    search.MoveAnchor();
    if (noise) state.hyper.Set(kNoisePrecision, noise->Draw(search.Fit(), search.Active(), random));
  }
  search.KeepAllowed();
  for (int i = 0; i < block.size(); ++i) {
    state.position[block.coordinates[i]] = search.position()[i];
  }
}

}  // namespace sticky
