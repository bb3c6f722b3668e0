// One sub-model of a model with random intercepts, with those integrated out.
//
// Take row r's loss as the quadratic wᵣη²/2 - pᵣη, in η = Xᵣx + lᵣu, where lᵣ is its loading. Sum
// over the rows of a group for  d = Σ wl²,  c = Σ pl  and  b = Σ wlX,  and let e = d + 1/s². Then
//
//   u | x, s ~ N((c - bx)/e, 1/e)   in each group, and
//   x | s    ~ N(M⁻¹h, M⁻¹),   with  M = X'WX + ridge - Σ b'b/e  and  h = X'p - Σ b'c/e,
//
// and the log-density of log s is its prior's plus  Σ (c²/e - log es²)/2 + (h'M⁻¹h - log det M)/2.
// For a Gaussian response all this is exact. The law of log s is stood in for by a logistic one.
#pragma once

#include <optional>
#include <vector>

#include "core/numerics/linear_algebra.h"
#include "core/potentials/glm/grouped.h"

namespace sticky {

// Column j of the design as it was before MakeGrouped decoupled it.
std::vector<double> GivenColumn(const Glm& potential, int j);

class GroupMarginal {
 public:
  // The quadratics are those at the typical predictor, for the other hyperparameters in `hyper`.
  GroupMarginal(const Glm& potential, std::vector<int> members, const Hyperparameters& hyper);

  // In rough nanoseconds.
  double cost() const { return cost_; }

  // Draws s and the coefficients, or with no `random` takes their centre, and gives the effects
  // these standard scores. Any other hyperparameters stay as in `state`. False if it cannot be
  // solved.
  bool Draw(std::span<const double> scores, Random* random, State& state) const;
  // The log-density of Draw's s and coefficients at this state, plus the log of the Jacobian from
  // its effects to their scores, which it fills in. NaN if it cannot be solved.
  double LogDensity(const State& state, std::span<double> scores) const;

 private:
  struct GivenSd {
    std::vector<double> variances;  // 1/e.
    std::vector<double> mean;
    Cholesky precision;
    double log_density;
  };

  std::optional<GivenSd> Solve(double log_sd) const;
  // c - bx.
  std::vector<double> Pulls(std::span<const double> x) const;
  void FitLogSd();

  const Glm& potential_;
  const Groups& groups_;
  const std::vector<int> members_;
  std::vector<double> information_;  // d.
  std::vector<double> pulls_;        // c.
  Design links_;                     // b, with a row for each group.
  Matrix gram_;
  std::vector<double> linear_;
  double centre_ = 0;  // Of the law of log s.
  double spread_ = 1;
  double cost_ = 0;
};

}  // namespace sticky
