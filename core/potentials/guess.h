// First guesses at a sub-model, one coordinate at a time. They serve any number of coordinates.
#pragma once

#include <optional>
#include <vector>

#include "core/potentials/dense_quadratic.h"

namespace sticky {

// A fit of more coordinates than this, all at once, would hold up a worker.
inline constexpr int kMostFitted = 400;
inline constexpr int kGuessRounds = 12;

// A point of a quadratic block, which starts at zero and is moved one coordinate at a time.
class SiteSweeps {
 public:
  // All must outlive it. It follows any change to the noise precision in `hyper`.
  SiteSweeps(const QuadraticBlock& block, const Spikes& spikes, const Hyperparameters& hyper,
             Allowance& allowance);

  const std::vector<double>& position() const { return x_; }
  // Those that are not zero, or never stick.
  std::vector<int> Members() const;
  void Set(int i, double value);

  // Draws each coordinate in turn given the others, or with no `random` gives it its likeliest
  // value. No more than `most` are in.
  void Sweep(Random* random, double most = kNever);

 protected:
  bool Sticks(int i) const { return spikes_.Sticks(block_.coordinates[i]); }
  double Ridge(int i) const;

  const QuadraticBlock& block_;
  const Spikes& spikes_;
  const Hyperparameters& hyper_;
  Allowance& allowance_;
  Expansion terms_;
  std::vector<double> x_;
  std::vector<int> order_;
  Gram::Product product_;
  int size_ = 0;
};

// Sets the block's coordinates of `state`, and any unknown noise, to a plausible start: a random
// sub-model, then rounds of Gibbs sampling that prune and extend it. Two rounds run whatever the
// allowance. The block is this `share` of all the blocks.
void GuessBlock(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise,
                const Spikes& spikes, double share, Random& random, Allowance& allowance,
                State& state);

}  // namespace sticky
