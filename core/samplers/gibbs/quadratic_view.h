#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/potentials/potential.h"
#include "core/samplers/gibbs/move_odds.h"
#include "core/samplers/trace.h"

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
  // predictor = X x.
  void Predict(const Design& design, std::span<double> predictor) const {
    design.Combine(members, values, predictor);
  }

  std::vector<int> members;
  std::vector<double> values;
};

// The part of Ψ that a view leaves out. It must approve each move.
class Remainder {
 public:
  virtual ~Remainder() = default;
  // How much higher it is at `point` than at the current one.
  virtual double Rise(const SparsePoint& point) = 0;
  // Makes the point of the last Rise the current one.
  virtual void Keep() = 0;
  // Of a Rise, in rough nanoseconds.
  virtual double RiseCost(double active) const = 0;
};

// What a view needs to move coordinates by itself. It adds to the last three.
struct OutsideMoves {
  Random& random;
  std::span<double> inclusion;
  Work& work;
  double cost = 0;
};

// One block of Ψ as collapsed moves see it: x'Ax/2 - b'x, given something that is redrawn now and
// then, such as the noise precision. Indices count within the block.
class QuadraticView {
 public:
  virtual ~QuadraticView() = default;

  // The target's number for each index.
  virtual const std::vector<int>& coordinates() const = 0;
  virtual void Describe(SweptQuadratic::Terms terms) const = 0;
  virtual void Column(int j, std::span<double> out) const = 0;
  // In rough nanoseconds. It must not depend on any cache.
  virtual double ColumnCost() const = 0;

  // Changes how sub-models are weighed: for a g-prior, or to keep coordinates outside.
  virtual void Weigh(Evidence& /*evidence*/) const {}
  // What divides A⁻¹ in a draw of the coefficients, when the active ones explain this much.
  virtual double DrawPrecision(double /*explained*/, Random& /*random*/) { return 1; }

  // 0 if A and b never change.
  virtual int SweepsPerRedraw() const = 0;
  // Called at the start of a step too, with `moved` set, since something else may have moved the
  // chain. Returns true if A or b changed.
  virtual bool Redraw(const SparsePoint& point, bool moved, Random& random, int64_t& budget) = 0;
  virtual void EndWarmup() {}

  // Null if the view is exact.
  virtual Remainder* remainder() { return nullptr; }

  // A view may keep some coordinates outside the collapsed moves, to which they look frozen. It
  // takes them from `x` before a step, moves them after each sweep, and returns them at the end.
  virtual void Take(std::span<double> /*x*/) {}
  virtual void MoveOutside(std::span<const double> /*x*/, int /*size*/, OutsideMoves& /*moves*/) {}
  virtual void Return(std::span<double> /*x*/) const {}
  // How many of them count in the model's size.
  virtual int OutsideSize() const { return 0; }

  virtual void WriteNoise(State& /*state*/) const {}
  virtual void Transfer(Archive& archive) = 0;
};

}  // namespace sticky
