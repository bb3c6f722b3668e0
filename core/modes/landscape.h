#pragma once

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/modes/laplace.h"
#include "core/numerics/set_change.h"

namespace sticky {

// A smaller gain in log-mass, or a smaller probability, counts as none.
inline constexpr double kNegligibleGain = 1e-3;

// The masses of the sub-models of some coordinates, by one quadratic that stands for Ψ. It is quick
// and rough, so it only proposes what a Fit then weighs. Indices count among those coordinates.
class Landscape {
 public:
  // Of `coordinates`, which ascend and include the members of `state`. It starts at `members`.
  // Both are made up to whole terms with their margins.
  Landscape(Laplace& laplace, const State& state, std::vector<int> coordinates,
            std::span<const int> members);

  int size() const { return static_cast<int>(coordinates_.size()); }
  int coordinate(int k) const { return coordinates_[k]; }
  int IndexOf(int coordinate) const;
  bool IsIn(int k) const { return swept_.IsActive(k); }
  int Width(int k) const;  // The columns of its term.
  int chosen() const { return chosen_; }
  std::vector<int> Members() const;

  // The log of the ratio by which flipping k changes the mass. Minus infinity if it cannot flip.
  // A term flips with its leader.
  double Gain(int k) const;
  // Does nothing if it cannot flip.
  void Flip(int k);
  // Since the start: of the mass, and of the likelihood alone.
  double log_mass() const { return log_mass_; }
  double log_likelihood() const { return Fit(swept_.explained()) - first_fit_; }

  // The one with the highest gain of those that `allowed` takes, or -1 if none can flip.
  template <typename Allowed>
  int Best(const Allowed& allowed) const {
    int best = -1;
    double highest = -kNeverSticks;
    for (int k = 0; k < size(); ++k) {
      if (!allowed(k)) continue;
      if (const double gain = Gain(k); gain > highest) {
        best = k;
        highest = gain;
      }
    }
    return best;
  }
  // Makes the best of the allowed flips while it gains, so many times at most. Returns how many.
  int Ascend(absl::FunctionRef<bool(int)> allowed, int most);

 private:
  double Fit(double explained) const;
  bool CanJoin(int k) const;
  void Add(int k);

  Laplace& laplace_;
  const std::vector<int> coordinates_;
  const LocalQuadratic local_;
  const Marginal marginal_;
  std::vector<double> log_weight_;
  std::vector<double> least_;  // For the pivots.
  SweptQuadratic swept_;
  mutable SetChange change_;
  int chosen_ = 0;
  double log_mass_ = 0;
  double first_fit_ = 0;
};

}  // namespace sticky
