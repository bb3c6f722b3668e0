#pragma once

#include <vector>

#include "core/samplers/gibbs/quadratic_view.h"

namespace sticky {

// The Metropolis test of a collapsed move on a view that is not exact: the delayed acceptance of
// Christen and Fox.
//
// The other active coefficients follow a coordinate that comes or goes, by their regression on it.
// That shear keeps the view's own law, so the move stands with the probability exp(-rise of the
// remainder), and one that the view turns down costs nothing.
class Correction {
 public:
  static constexpr int kNone = -1;

  // `x` holds the coefficients, and is kept up to date. `swept` is as it stands before each move.
  Correction(Remainder& remainder, SweptQuadratic& swept, std::vector<double>& x, Random& random)
      : remainder_(remainder), swept_(swept), x_(x), random_(random) {}

  struct Outcome {
    double probability;
    bool accepted;
  };
  // Either may be kNone.
  Outcome Move(int leaving, int joining);
  // Moves the active coefficients part of the way to a fresh draw, by Crank-Nicolson.
  void Refresh();
  void EndWarmup() { tuning_ = false; }

  double Cost() const {
    return 60 + remainder_.RiseCost(static_cast<double>(swept_.active().size()));
  }
  void Transfer(Archive& archive) { archive(stride_, tuning_); }

 private:
  Outcome Test();

  Remainder& remainder_;
  SweptQuadratic& swept_;
  std::vector<double>& x_;
  Random& random_;
  double stride_ = 1;  // The share of a fresh draw in a refreshment.
  bool tuning_ = true;
  SparsePoint proposal_;
};

}  // namespace sticky
