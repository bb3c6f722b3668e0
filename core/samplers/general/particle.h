#pragma once

#include <vector>

#include "core/potentials/smooth.h"
#include "core/samplers/sampler.h"

namespace sticky {

// The position and velocity of a general sampler: how they flow, freeze, thaw and are refreshed.
class Particle {
 public:
  struct Hit {
    double wait = kNever;
    int coordinate = -1;
  };

  // Velocities are N(0, scale²) if `gaussian`, and otherwise ±scale.
  Particle(const SamplerContext& context, const State& start, Flow flow, bool gaussian);

  double now() const { return now_; }
  const State& state() const { return state_; }
  double x(int i) const { return state_.position[i]; }
  double v(int i) const { return state_.velocity[i]; }
  double scale(int i) const { return pace_ * scales_[i]; }
  const std::vector<int>& active() const { return active_; }
  // The coordinates that may be away from zero.
  const std::vector<int>& support() const { return everything_.empty() ? active_ : everything_; }
  double thaw_time() const { return thaws_.next_time(); }

  // At time zero: takes these positions, with fresh velocities and budgets.
  void Place(const State& start);
  // The first arrival at an atom. On an ellipse, only within a quarter turn.
  Hit NextHit() const;
  // Follows the flow, on an ellipse for a quarter turn at most, and adds to the integrals.
  void MoveTo(double time);

  void SetVelocity(int i, double velocity, EventKind kind);
  void Redraw(const Smooth& smooth) {
    smooth.Redraw(state_, support(), context_.random);
    thaws_.SetHyperparameters(now_, state_.hyper);
  }
  void Freeze(int i);
  void Thaw();
  // Frozen coordinates keep their signs, and so stay frozen.
  void Refresh();
  // On ellipses with scaled speeds, each scale follows the size of its coordinate's positions away
  // from zero, until this is called.
  void FixScales();
  // Makes the present the new time zero.
  void Rebase();

  void Transfer(Archive& archive) {
    archive(now_, state_.position, state_.velocity, state_.hyper, pace_, scales_, active_, thaws_,
            squares_, visits_, steps_);
  }

 private:
  void TuneScales();

  const SamplerContext context_;
  const Flow flow_;
  const bool gaussian_;
  std::vector<int> everything_;  // Empty unless the atoms form a grid.

  double now_ = 0;
  State state_;
  double pace_ = 1;
  std::vector<double> scales_;
  std::vector<int> active_;
  ThawQueue thaws_;
  // Of the positions between steps, until the scales are fixed.
  std::vector<double> squares_;
  std::vector<double> visits_;
  uint64_t steps_ = 0;
};

}  // namespace sticky
