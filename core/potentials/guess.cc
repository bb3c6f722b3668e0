#include "core/potentials/guess.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/range.h"

namespace sticky {
namespace {

// With more columns than this, a sweep reads them in order and there are fewer rounds. It also
// holds the model's size down, since so many columns could fit any noise.
constexpr int kVeryWide = 20'000;

class BlockGuess : public SiteSweeps {
 public:
  using SiteSweeps::SiteSweeps;

  // Variables that matter only together are found from a large model, never from the empty one.
  std::vector<int> RandomMembers(double expected_size, Random& random) const {
    std::vector<int> members = Range(0, block_.size());
    std::erase_if(members, [&](int i) {
      return Sticks(i) && random.Uniform() * block_.size() >= expected_size;
    });
    return members;
  }

  // Leaves out the columns that the prior's gates refuse, such as sums of others under a g-prior.
  // False if there are no gates.
  bool KeepAllowed() {
    const Gates gates = spikes_.NewGates();
    if (gates.all.empty()) return false;
    std::ranges::stable_partition(order_, [this](int i) { return !Sticks(i); });
    for (const int i : order_) {
      if (x_[i] == 0) continue;
      if (gates.Share(i) > 0) {
        for (const auto& gate : gates.all) gate->Add(i);
      } else {
        Set(i, 0);
      }
    }
    return true;
  }

  // Any barrier is expanded anew about the point.
  void MoveAnchor() {
    if (block_.barrier == 0) return;
    terms_.anchor = std::max(x_[0], terms_.anchor / 2);
    Set(0, terms_.anchor);
  }

  // x'Gx - 2c'x.
  double Fit() const {
    double fit = 0;
    for (const int i : Members()) fit += x_[i] * (product_.At(i) - 2 * block_.linear[i]);
    return fit;
  }

  // Every coordinate that is not zero must be a member.
  void DrawJointly(const std::vector<int>& members, double most, Random& random) {
    const int count = static_cast<int>(members.size());
    if (count == 0 || count > most) return;
    allowance_.Spend(std::pow(count, 3) / 3);
    const double tau = NoisePrecision(hyper_);
    Matrix precision(count, count);
    std::vector<double> draw(count);
    std::vector<double> noise(count);
    for (int k = 0; k < count; ++k) {
      block_.gram.Gather(members[k], members, precision.column(k).data());
      for (double& entry : precision.column(k)) entry *= tau;
      precision(k, k) += Ridge(members[k]);
      draw[k] = tau * terms_.Linear(members[k]);
      noise[k] = random.Normal();
    }
    if (!SolveGaussian(precision, noise, draw)) return;
    for (int k = 0; k < count; ++k) Set(members[k], draw[k]);
  }
};

}  // namespace

SiteSweeps::SiteSweeps(const QuadraticBlock& block, const Spikes& spikes,
                       const Hyperparameters& hyper, Allowance& allowance)
    : block_(block),
      spikes_(spikes),
      hyper_(hyper),
      allowance_(allowance),
      terms_{&block},
      x_(block.size()),
      order_(Range(0, block.size())),
      product_(block.gram) {
  if (block.barrier > 0)
    terms_.anchor = std::sqrt(block.barrier / (block.gram.Diagonal(0) + block.ridge[0]));
}

std::vector<int> SiteSweeps::Members() const {
  std::vector<int> members;
  for (int i = 0; i < block_.size(); ++i) {
    if (x_[i] != 0 || !Sticks(i)) members.push_back(i);
  }
  return members;
}

double SiteSweeps::Ridge(int i) const {
  return terms_.Ridge(i) +
         NoisePrecision(hyper_) * block_.gram.Diagonal(i) * spikes_.slab->SearchRidge();
}

void SiteSweeps::Set(int i, double value) {
  if (Sticks(i)) size_ += (value != 0 ? 1 : 0) - (x_[i] != 0 ? 1 : 0);
  if (value != x_[i]) allowance_.Spend(block_.size());
  product_.Add(i, value - x_[i]);
  x_[i] = value;
}

void SiteSweeps::Sweep(Random* random, double most) {
  if (random != nullptr && block_.size() > kVeryWide) {
    std::ranges::rotate(order_, order_.begin() + static_cast<int>((*random)() % order_.size()));
  } else if (random != nullptr) {
    std::shuffle(order_.begin(), order_.end(), *random);
  }
  const double tau = NoisePrecision(hyper_);
  const double noise_term = std::log(spikes_.slab->Factor(hyper_));
  for (const int i : order_) {
    const double diagonal = block_.gram.Diagonal(i);
    const double curvature = tau * diagonal + Ridge(i);
    const double pull = tau * (terms_.Linear(i) - product_.At(i) + diagonal * x_[i]);
    const int others = size_ - (x_[i] != 0 ? 1 : 0);
    const bool in = !Sticks(i) || (others < most &&
                                   spikes_.LogOdds(block_.coordinates[i], others, pull, curvature) >
                                       (random != nullptr ? random->Logit() : 0) - noise_term);
    const double noise = in && random != nullptr ? random->Normal() : 0;
    Set(i, in ? pull / curvature + noise / std::sqrt(curvature) : 0);
  }
}

void GuessBlock(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise,
                const Spikes& spikes, double share, Random& random, Allowance& allowance,
                State& state) {
  const double size = block.size();
  const double most_drawn = std::floor(kMostFitted * std::cbrt(share));
  BlockGuess guess(block, spikes, state.hyper, allowance);
  // Half of the chains begin with every variable, if the data can bear that.
  const double bearable = noise ? noise->rows / 2 : most_drawn;
  const bool full = random.Sign() > 0 && size <= std::min(bearable, most_drawn);
  const bool very_wide = size > kVeryWide;
  const double most = very_wide && noise ? noise->rows / std::log(size) : size;
  const double first = full ? size : std::min({most / 2, bearable / 2, most_drawn / 2, 50.0});
  guess.DrawJointly(guess.RandomMembers(first, random), most_drawn, random);
  const int rounds = very_wide ? kGuessRounds / 2 - 1 : kGuessRounds;
  for (int round = 0; round < rounds && (round < 2 || !allowance.IsUsedUp()); ++round) {
    guess.Sweep(&random, most);
    const std::vector<int> members = guess.Members();
    guess.DrawJointly(members, most_drawn, random);
    guess.MoveAnchor();
    if (noise) state.hyper.Set(kNoisePrecision, noise->Draw(guess.Fit(), members.size(), random));
  }
  if (guess.KeepAllowed()) guess.DrawJointly(guess.Members(), most_drawn, random);
  for (int i = 0; i < block.size(); ++i) state.position[block.coordinates[i]] = guess.position()[i];
}

}  // namespace sticky
