#pragma once

#include <limits>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "core/numerics/gram.h"
#include "core/potentials/expandable.h"
#include "core/potentials/smooth.h"

namespace sticky {

// An unknown noise precision τ, with a Gamma(shape, rate) prior.
struct UnknownNoise {
  // A draw of τ given x, from  fit = x'Gx - 2c'x,  so that the residuals' squares sum to y'y + fit.
  // `active` counts the coordinates that are not frozen.
  double Draw(double fit, size_t active, Random& random) const;

  // The rows, less what a conjugate slab's flat coordinates use up.
  double Degrees() const { return rows - flat_coordinates.value_or(0); }

  double shape;
  double rate;
  double rows;
  double sum_of_squares;  // y'y.
  // Under a conjugate slab, the number of coordinates with a flat prior. The others' priors scale
  // with τ.
  std::optional<int> flat_coordinates = {};
};

// Ψ(x) = τ (x'Gx/2 - c'x) + Σ ridgeᵢ xᵢ²/2 on some of the coordinates, with τ the noise precision.
struct QuadraticBlock {
  int size() const { return gram.size(); }
  // x'Gx - 2c'x, where x has these values at these members and is zero elsewhere.
  double Fit(std::span<const int> members, std::span<const double> values) const;

  std::vector<int> coordinates;  // The target's number for each entry of x.
  Gram gram;
  std::vector<double> linear;  // c.
  std::vector<double> ridge;
  // If positive, Ψ also has the term -barrier log x₀, which keeps x₀ above zero. That coordinate
  // must never stick, and the noise precision must be 1.
  double barrier = 0;
  double rows = std::numeric_limits<double>::infinity();  // Of X, if G is known to be X'X.
};

// A block's ridge and linear term, with its barrier replaced by the Taylor quadratic at `anchor`.
struct Expansion {
  double Ridge(int i) const {
    return block->ridge[i] + (i == 0 ? block->barrier / (anchor * anchor) : 0);
  }
  double Linear(int i) const {
    return block->linear[i] + (i == 0 ? 2 * block->barrier / anchor : 0);
  }

  const QuadraticBlock* block;
  double anchor = 1;
};

// A sum of quadratics on disjoint blocks of coordinates. Blocks are independent, so each is sampled
// apart. Unknown noise or a prior on the model's size would tie them, and so needs a single block.
class DenseQuadratic : public Potential, public Smooth, public Expandable {
 public:
  // With unknown noise, `noise_precision` is only where the search for a start begins.
  DenseQuadratic(std::vector<QuadraticBlock> blocks, double noise_precision,
                 std::optional<UnknownNoise> unknown_noise = std::nullopt);

  const std::vector<QuadraticBlock>& blocks() const { return blocks_; }
  const std::optional<UnknownNoise>& unknown_noise() const { return unknown_noise_; }

  State Guess(const Spikes& spikes, Random& random, Allowance& allowance) const override;
  void Curvature(const State& state, std::span<double> curvature) const override;
  std::optional<double> PullCost(double active) const override;
  void Pulls(const State& state, std::span<double> pulls) const override;

  const Smooth* smooth() const override { return blocks_[0].barrier > 0 ? nullptr : this; }
  void Survey(const State& state, std::span<const int> support, Patch& patch) const override;
  Extent Measure(const State& state, const Patch& patch, std::span<const int> support,
                 std::span<const double> w) const override;
  double GradientCost(double active) const override;
  bool HasHyperparameters() const override { return unknown_noise_.has_value(); }
  void Redraw(State& state, std::span<const int> support, Random& random) const override;
  double MostSharpening(const State& state) const override;

  const Expandable* expandable() const override {
    return blocks_.size() == 1 && blocks_[0].barrier == 0 ? this : nullptr;
  }
  double LogDensity(const State& state) const override;
  void Gradient(const State& state, std::span<double> gradient) const override;
  LocalQuadratic Expand(const State& state, std::span<const int> members) const override;
  bool IsQuadratic() const override { return true; }
  double ExpandCost(double members) const override;
  double FitNoise(State& state, double active, double fitted) const override;
  Gram Likeness() const override { return blocks_[0].gram; }
  double MostRank() const override;

 protected:
  // The Fit of a lone block.
  double Fit(const State& state) const;

 private:
  struct Place {
    int block;
    int index;
  };

  // Entry i of G w, for a w that is zero off `support`.
  double Product(int i, std::span<const int> support, std::span<const double> w) const;

  std::vector<QuadraticBlock> blocks_;
  double noise_precision_;
  std::optional<UnknownNoise> unknown_noise_;
  // By the target's numbers.
  std::vector<double> diagonal_;  // Of G.
  std::vector<Place> places_;
};

}  // namespace sticky
