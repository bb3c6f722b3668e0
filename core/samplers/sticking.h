// How long a coordinate stays at zero, for every sampler.
//
// A coordinate that freezes gets a budget, which drains at the rate κ|v| times the spikes' factor.
// When none is left it moves on with its old velocity.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/archive.h"
#include "core/numerics/poisson_time.h"
#include "core/numerics/random.h"
#include "core/potentials/potential.h"

namespace sticky {

// A budget of exactly 1 gives the same stationary law as the Exp(1) of Bierkens et al., with less
// variance. It is the latent sticky sampler of Chin and Nishimura.
enum class Sticking : uint8_t { kFixed, kExponential };

struct StickingRule {
  struct Stay {
    double budget;
    double velocity;  // With which it moves on.
  };

  // For a coordinate that has just reached an atom. One that passes through has a stay of no
  // length.
  Stay Draw(double velocity, Random& random) const {
    if (probability < 1 && random.Uniform() > probability) return {0, velocity};
    const double budget = FreshBudget(random);
    return {budget, reversible ? velocity * random.Sign() : velocity};
  }

  // For a coordinate whose thaw was turned down.
  double FreshBudget(Random& random) const {
    return (law == Sticking::kFixed ? 1 : random.Exponential()) / probability;
  }

  // What is left of the budget of a coordinate found frozen at stationarity, as at a start.
  double StationaryBudget(Random& random) const {
    return (law == Sticking::kFixed ? random.Uniform() : random.Exponential()) / probability;
  }

  Sticking law = Sticking::kFixed;
  double probability = 1;   // Of sticking at all. Stays are longer to make up for it.
  bool reversible = false;  // Leave in a random direction, as the samplers of Chevallier et al. do.
};

// The frozen coordinates, in the order in which they will thaw. The spikes' factor is common to
// them all, so it only changes the pace of the queue's own clock.
//
// If the prior has gates, budgets drain at a bound on the true rate, and Admits thins the thaws.
class ThawQueue {
 public:
  struct Frozen {
    double due;  // On the queue's clock.
    double velocity;
    int32_t index;
    int32_t passing;  // 1 if it did not stick at all.
  };

  // Empty, though `start` has coordinates at zero: the caller lists those, and then calls Start.
  ThawQueue(const Spikes& spikes, const State& start)
      : spikes_(&spikes),
        gates_(spikes.GatesAt(start.position)),
        slab_factor_(spikes.slab->Factor(start.hyper)) {
    Resize(0, spikes.Size(start.position));
  }

  double next_time() const { return next_time_; }
  double pace() const { return pace_; }

  // A coordinate that starts frozen, and will move on with `velocity` after `duration` at a factor
  // of 1.
  void List(int index, double velocity, double duration) {
    heap_.push_back({clock_ + std::min(duration, kNever), velocity, index, duration == 0 ? 1 : 0});
  }
  void Start() {
    std::make_heap(heap_.begin(), heap_.end(), Later());
    Schedule();
  }
  void Reserve(size_t count) { heap_.reserve(count); }

  // As List, for a coordinate that was active until `now`.
  void Freeze(double now, int index, double velocity, double duration) {
    Resize(now, size_ - 1);
    for (const auto& gate : gates_.all) {
      if (!gate->MayLeave(index)) duration = 0;
      gate->Remove(index);
    }
    Add(index, velocity, duration);
  }

  // Whether the coordinate that is due at next_time() may thaw. If not, it has a fresh budget.
  bool Admits(const StickingRule& rule, Random& random) {
    if (gates_.all.empty() || heap_[0].passing != 0 ||
        random.Uniform() < gates_.Share(heap_[0].index))
      return true;
    const Frozen frozen = Pop(size_);
    Add(frozen.index, frozen.velocity,
        rule.FreshBudget(random) / (spikes_->kappa[frozen.index] * std::abs(frozen.velocity)));
    return false;
  }

  // Removes the coordinate that thaws at next_time().
  Frozen Thaw() {
    for (const auto& gate : gates_.all) gate->Add(heap_[0].index);
    return Pop(size_ + 1);
  }

  void SetHyperparameters(double now, const Hyperparameters& hyper) {
    const double factor = spikes_->slab->Factor(hyper);
    if (std::exchange(slab_factor_, factor) == factor) return;
    Resize(now, size_);
    Schedule();
  }

  // Gives each coordinate the velocity `change(index, velocity)`, with the budget that it has left.
  template <typename Change>
  void ChangeVelocities(double now, const Change& change) {
    Resize(now, size_);
    for (Frozen& frozen : heap_) {
      const double velocity = change(frozen.index, frozen.velocity);
      frozen.due =
          clock_ + std::min((frozen.due - clock_) * std::abs(frozen.velocity / velocity), kNever);
      frozen.velocity = velocity;
    }
    Start();
  }

  // Makes `now` the new time zero.
  void Rebase(double now) {
    Resize(now, size_);
    time_ = 0;
    Schedule();
  }

  void Transfer(Archive& archive) {
    archive(heap_, size_, time_, clock_, slab_factor_, pace_, next_time_);
    for (const auto& gate : gates_.all) archive(*gate);
  }

 private:
  struct Later {
    bool operator()(const Frozen& a, const Frozen& b) const { return a.due > b.due; }
  };

  void Add(int index, double velocity, double duration) {
    List(index, velocity, duration);
    std::push_heap(heap_.begin(), heap_.end(), Later());
    Schedule();
  }
  Frozen Pop(int size) {
    std::pop_heap(heap_.begin(), heap_.end(), Later());
    const Frozen frozen = heap_.back();
    heap_.pop_back();
    Resize(next_time_, size);
    Schedule();
    return frozen;
  }
  void Resize(double now, int size) {
    clock_ += pace_ * (now - time_);
    time_ = now;
    size_ = size;
    pace_ = spikes_->Factor(size) * slab_factor_;
  }
  void Schedule() {
    next_time_ = heap_.empty() ? kNever : time_ + std::max(heap_[0].due - clock_, 0.0) / pace_;
  }

  const Spikes* spikes_;
  Gates gates_;
  double slab_factor_;
  std::vector<Frozen> heap_;
  int size_ = 0;
  double time_ = 0;
  double clock_ = 0;  // At time_.
  double pace_ = 1;
  double next_time_ = kNever;
};

}  // namespace sticky
