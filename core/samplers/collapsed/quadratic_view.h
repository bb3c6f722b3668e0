#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "core/numerics/swept_quadratic.h"
#include "core/priors/hyperparameters.h"

namespace sticky {

// Some coordinates of a block, and zero for the others.
struct SparsePoint {
  void Clear() {
    members.clear();
    values.clear();
  }
  void Add(int member, double value) {
    members.push_back(member);
    values.push_back(value);
  }

  std::vector<int> members;
  std::vector<double> values;
};

// One block of Ψ as collapsed moves see it: x'Ax/2 - b'x, given whatever is redrawn now and then,
// such as hyperparameters. Indices count within the block.
class QuadraticView {
 public:
  virtual ~QuadraticView() = default;

  // A's diagonal and b, and one column of A.
  virtual void Describe(SweptQuadratic::Terms terms) const = 0;
  virtual void Column(int j, std::span<double> out) const = 0;
  // One that is off the diagonal. It is needed only for tied terms, and for an explorer.
  virtual double Entry(int /*i*/, int /*j*/) const { return std::nan(""); }

  // Redraws given the coefficients in `point`, and returns true if A or b changed. `moved` says
  // that a step is starting, so that something else may have moved the chain.
  virtual bool Redraw(const SparsePoint& point, bool moved, Hyperparameters& hyper, Random& random,
                      int64_t& allowance) = 0;
  // What is to be added to the log-mass of the sub-model under A and b, so that it can be compared
  // from one redraw to the next. It includes minus any remainder, and its constant is free.
  virtual double LogFactor() { return 0; }
  virtual void EndWarmup() {}
  virtual void Transfer(Archive& archive) = 0;
};

// The part of Ψ that a view leaves out.
class Remainder {
 public:
  virtual ~Remainder() = default;
  // How much higher it is at `point` than at the current one.
  virtual double Rise(const SparsePoint& point) = 0;
  // Makes the point of the last Rise the current one.
  virtual void Keep() = 0;
  // Its derivatives at `point`, in the order of the members.
  virtual void Gradient(const SparsePoint& point, std::span<double> gradient) = 0;
  // Of a Rise, in rough nanoseconds.
  virtual double RiseCost(double active) const = 0;
};

}  // namespace sticky
