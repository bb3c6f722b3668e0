#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/numerics/linear_clocks.h"
#include "core/numerics/simd.h"
#include "core/potentials/dense_quadratic.h"
#include "core/samplers/zigzag/active_matrix.h"
#include "core/samplers/zigzag/barrier.h"
#include "core/samplers/zigzag/momenta.h"

namespace sticky::dense {

inline constexpr int64_t kStepsPerRecomputation = 32;

inline double EventCost(double active) { return 45 + active; }

// The room for slots: far above the typical state, but not the square of a very wide block.
inline int MostSlots(const QuadraticBlock& block, const Target& target) {
  const auto active = static_cast<int64_t>(target.calibration.Active(block.coordinates));
  return static_cast<int>(std::min<int64_t>(
      {block.size(), std::max<int64_t>(2048, 4 * active), LinearClocks::kMaxSize}));
}

// One block. Its active coordinates have a slot, and so do frozen ones that will thaw so soon that
// carrying them at rest is cheaper than taking them out. The others cost nothing until they thaw.
class BlockZigZag {
 public:
  BlockZigZag(const QuadraticBlock& block, const std::optional<UnknownNoise>& noise,
              bool hamiltonian, const SamplerContext& context, const State& start)
      : block_(block),
        terms_{&block, block.barrier > 0
                           ? context.target.calibration.typical.position[block.coordinates[0]]
                           : 1},
        noise_(noise && context.redraws ? &*noise : nullptr),
        context_(context),
        hyper_(start.hyper),
        tau_(NoisePrecision(hyper_)),
        pace_(context.Pace(start)),
        slot_of_(block.size(), kNoSlot),
        thaws_(context.target.spikes, start),
        clocks_(hamiltonian),
        matrix_(MostSlots(block, context.target)) {
    if (hamiltonian) momenta_.emplace(context, block.size());
    Random& random = context.random;
    thaws_.Reserve(block.size());
    double slowest_crossing = 0;
    for (int i = 0; i < block.size(); ++i) {
      const int coordinate = block.coordinates[i];
      const double position = start.position[coordinate];
      const double velocity = random.Sign() * pace_ * context.speed(coordinate);
      if (noise_ != nullptr)
        slowest_crossing = std::max(
            slowest_crossing, context.target.calibration.width[coordinate] / std::abs(velocity));
      if (position == 0 && context.target.spikes.Sticks(coordinate)) {
        thaws_.List(i, velocity, context.FirstStay(coordinate, velocity));
        continue;
      }
      const int slot = AddSlot(i);
      context.trace.Place(coordinate, position, velocity);
      origin_[slot] = position;
      clocks_.velocity(slot) = velocity;
      clocks_.hazard(slot) = random.Exponential();
      clocks_.deadline(slot) = Deadline(slot, velocity);
    }
    thaws_.Start();
    if (noise_ != nullptr) {
      laps_ = static_cast<int64_t>(std::clamp(
          std::round(context.step_length / slowest_crossing / kWidthsPerRedraw), 1.0, 1e15));
    }
    lap_length_ = context.step_length / static_cast<double>(laps_);
    RecomputeGradient();
    Update({});
  }

  // As Sampler::Advance. A step has one lap, or more if the noise is redrawn within it.
  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) {
    while (allowance > 0) {
      const bool last_lap = lap_ + 1 == laps_;
      const double end =
          last_lap ? context_.step_length : static_cast<double>(lap_ + 1) * lap_length_;
      if (!RunUntil(end, allowance)) return false;
      allowance -= 3 * static_cast<int64_t>(EventCost(clocks_.size()));
      Update({.now = end, .elapsed = end - now_});
      if (last_lap) {
        StartNextStep();
        if (++steps_ % kStepsPerRecomputation == 0) RecomputeGradient();
        if (!IsFinite()) return absl::InternalError("the gradient is not finite");
      }
      if (noise_ != nullptr) RedrawNoise();
      Update({.now = now_});
      if (last_lap) {
        Write(state);
        return true;
      }
      ++lap_;
    }
    return false;
  }

  void Transfer(Archive& archive) {
    archive(steps_, lap_, now_, next_, events_, event_rate_, hyper_, tau_, pace_, slot_of_, thaws_,
            clocks_, matrix_, members_, slots_, origin_, diagonal_);
    if (momenta_) archive(*momenta_);
  }

 private:
  static constexpr int kNoSlot = -1;

  struct Slot {
    double stay;     // 1/κ|v|.
    int coordinate;  // In the target.
    bool sticks;
  };

  double Position(int slot) { return origin_[slot] + clocks_.velocity(slot) * now_; }

  // When it reaches zero, or when what the expansion leaves of a barrier reflects it.
  double Deadline(int slot, double velocity) {
    if (block_.barrier > 0 && members_[slot] == 0 && velocity < 0) {
      const double position = origin_[slot] + velocity * now_;
      return now_ -
             BarrierDescent(block_.barrier, terms_.anchor, position, context_.random) / velocity;
    }
    const double time = -origin_[slot] / velocity;
    return slots_[slot].sticks && time > now_ ? time : kNever;
  }

  bool RunUntil(double end, int64_t& allowance) {
    for (; allowance > 0; allowance -= static_cast<int64_t>(EventCost(clocks_.size()))) {
      const double ring = now_ + next_.wait;
      const double refresh = momenta_ ? momenta_->refresh_time() : kNever;
      if (std::min({ring, thaws_.next_time(), refresh}) >= end) return true;
      ++events_;
      if (momenta_ && refresh < std::min(ring, thaws_.next_time())) {
        Refresh(*momenta_, allowance);
      } else if (thaws_.next_time() < ring) {
        if (thaws_.Admits(context_.sticking, context_.random)) {
          Thaw();
        } else {
          context_.trace.Reject();
        }
      } else if (next_.at_deadline && slots_[next_.slot].sticks) {
        Freeze(ring, next_.wait);
      } else {
        Reflect(ring, next_.wait);
      }
    }
    return false;
  }

  void Update(LinearClocks::Change change) {
    if (change.column == nullptr) change.column = matrix_.column(0);
    now_ = change.now;
    next_ = clocks_.Advance(change);
  }

  void Reflect(double time, double elapsed) {
    const int slot = next_.slot;
    const double velocity = clocks_.velocity(slot);
    const double position = origin_[slot] + velocity * time;
    origin_[slot] = position + velocity * time;
    now_ = time;
    next_ = clocks_.Advance({.now = time,
                             .elapsed = elapsed,
                             .column = matrix_.column(slot),
                             .scale = -2 * velocity * tau_,
                             .slot = slot,
                             .velocity = -velocity,
                             .hazard = momenta_ ? 0 : context_.random.Exponential(),
                             .deadline = Deadline(slot, -velocity)});
    context_.trace.Reflect(slots_[slot].coordinate, time, position, velocity);
  }

  void Refresh(Momenta& momenta, int64_t& allowance) {
    Update({.now = momenta.refresh_time(), .elapsed = momenta.refresh_time() - now_});
    momenta.Refresh();
    for (int slot = 0; slot < clocks_.size(); ++slot) {
      const double velocity = clocks_.velocity(slot);
      if (velocity == 0 || !momenta.Renews()) continue;
      clocks_.hazard(slot) = context_.random.Exponential();
      if (context_.random.Sign() > 0) continue;
      context_.trace.Turn(slots_[slot].coordinate, now_, Position(slot), velocity);
      origin_[slot] += 2 * velocity * now_;
      clocks_.deadline(slot) = Deadline(slot, clocks_.velocity(slot) = -velocity);
      Update({.now = now_, .column = matrix_.column(slot), .scale = -2 * velocity * tau_});
    }
    Update({.now = now_});
    allowance -=
        block_.size() + clocks_.size() * static_cast<int64_t>(EventCost(clocks_.size())) / 2;
  }

  void Freeze(double time, double elapsed) {
    const int slot = next_.slot;
    const int coordinate = slots_[slot].coordinate;
    const double velocity = clocks_.velocity(slot);
    if (momenta_) {
      const double mean_gradient = clocks_.gradient(slot) + clocks_.slope(slot) * elapsed / 2;
      momenta_->Keep(members_[slot],
                     std::max(clocks_.hazard(slot) - velocity * mean_gradient * elapsed, 0.0));
    }
    Update({.now = time,
            .elapsed = elapsed,
            .column = matrix_.column(slot),
            .scale = -velocity * tau_,
            .slot = slot});
    context_.trace.Freeze(coordinate, time, velocity);
    const auto [budget, next_velocity] = context_.sticking.Draw(velocity, context_.random);
    const double stay = budget * slots_[slot].stay;
    thaws_.Freeze(time, members_[slot], next_velocity, stay);
    origin_[slot] = 0;
    // At rest it costs about a nanosecond an event; leaving and rejoining cost the right side.
    if (stay * event_rate_ > thaws_.pace() * (100 + 3 * clocks_.size())) RemoveSlot(slot);
  }

  void Thaw() {
    const double time = std::max(thaws_.next_time(), now_);
    const ThawQueue::Frozen frozen = thaws_.Thaw();
    const int index = frozen.index;
    const int slot = slot_of_[index] == kNoSlot ? Join(index) : slot_of_[index];
    origin_[slot] = -frozen.velocity * time;
    Update({.now = time,
            .elapsed = time - now_,
            .column = matrix_.column(slot),
            .scale = frozen.velocity * tau_,
            .slot = slot,
            .velocity = frozen.velocity,
            .hazard = momenta_ ? momenta_->Take(index) : context_.random.Exponential()});
    context_.trace.Thaw(slots_[slot].coordinate, time, frozen.velocity);
  }

  // Gives a frozen coordinate a slot, at rest, as of the last event.
  int Join(int index) {
    const int slot = AddSlot(index);
    const double* column = matrix_.column(slot);
    double product = 0;
    double slope = 0;
    for (int other = 0; other < slot; ++other) {
      product += column[other] * origin_[other];
      slope += column[other] * clocks_.velocity(other);
    }
    clocks_.gradient(slot) = tau_ * (product + slope * now_ - terms_.Linear(index));
    clocks_.slope(slot) = tau_ * slope;
    return slot;
  }

  int AddSlot(int index) {
    const int slot = clocks_.size();
    const int coordinate = block_.coordinates[index];
    clocks_.Append();
    members_.push_back(index);
    slot_of_[index] = slot;
    slots_.push_back({.stay = context_.Stay(coordinate, pace_ * context_.speed(coordinate)),
                      .coordinate = coordinate,
                      .sticks = context_.target.spikes.Sticks(coordinate)});
    origin_.push_back(0);
    double* column = matrix_.Grow();
    block_.gram.Gather(index, members_, column);
    diagonal_.push_back(column[slot]);
    column[slot] += terms_.Ridge(index) / tau_;
    matrix_.MirrorLast();
    return slot;
  }

  void RemoveSlot(int slot) {
    const auto remove = [slot](auto& array) {
      array[slot] = array.back();
      array.pop_back();
    };
    if (next_.slot == clocks_.size() - 1) next_.slot = slot;
    slot_of_[members_.back()] = slot;
    slot_of_[members_[slot]] = kNoSlot;
    clocks_.Remove(slot);
    matrix_.Remove(slot);
    remove(members_);
    remove(slots_);
    remove(origin_);
    remove(diagonal_);
  }

  // Time restarts from zero at each step, so that a long run loses no precision.
  void StartNextStep() {
    for (int slot = 0; slot < clocks_.size(); ++slot) {
      origin_[slot] = Position(slot);
      clocks_.deadline(slot) -= now_;
    }
    thaws_.Rebase(now_);
    if (momenta_) momenta_->Rebase(now_);
    event_rate_ = 0.9 * event_rate_ + 0.1 * static_cast<double>(std::exchange(events_, 0)) / now_;
    now_ = 0;
    lap_ = 0;
  }

  // At time zero. It removes the rounding that the updates have gathered.
  void RecomputeGradient() {
    const int size = clocks_.size();
    std::vector<double> velocity(size);
    for (int slot = 0; slot < size; ++slot) velocity[slot] = clocks_.velocity(slot);
    for (int slot = 0; slot < size; ++slot) {
      const std::span<const double> column(matrix_.column(slot), size);
      clocks_.gradient(slot) = tau_ * (Dot(column, origin_) - terms_.Linear(members_[slot]));
      clocks_.slope(slot) = tau_ * Dot(column, velocity);
    }
  }

  bool IsFinite() {
    double sum = 0;
    for (int slot = 0; slot < clocks_.size(); ++slot) sum += clocks_.gradient(slot);
    return std::isfinite(sum);
  }

  // A Gibbs update of τ. The gradient is τ(Gx - c) + ridge x, so it rescales in O(active).
  void RedrawNoise() {
    const double old_inverse = 1 / tau_;
    double fit = 0;
    size_t active = 0;
    for (int slot = 0; slot < clocks_.size(); ++slot) {
      active += clocks_.velocity(slot) != 0 ? 1 : 0;
      const double x = Position(slot);
      const double data = (clocks_.gradient(slot) - block_.ridge[members_[slot]] * x) * old_inverse;
      fit += x * (data - block_.linear[members_[slot]]);
    }
    tau_ = noise_->Draw(fit, active, context_.random);
    thaws_.SetHyperparameters(now_, hyper_.Set(kNoisePrecision, tau_));
    const double ratio = tau_ * old_inverse;
    const double inverse = 1 / tau_;
    for (int slot = 0; slot < clocks_.size(); ++slot) {
      const double ridge = block_.ridge[members_[slot]];
      double& gradient = clocks_.gradient(slot);
      double& slope = clocks_.slope(slot);
      gradient = ratio * gradient + (1 - ratio) * ridge * Position(slot);
      slope = ratio * slope + (1 - ratio) * ridge * clocks_.velocity(slot);
      matrix_.column(slot)[slot] = diagonal_[slot] + ridge * inverse;
    }
  }

  void Write(State& state) {
    for (const int coordinate : block_.coordinates) {
      state.position[coordinate] = state.velocity[coordinate] = 0;
    }
    for (int slot = 0; slot < clocks_.size(); ++slot) {
      state.position[slots_[slot].coordinate] = origin_[slot];
      state.velocity[slots_[slot].coordinate] = clocks_.velocity(slot);
    }
    state.hyper = hyper_;
  }

  const QuadraticBlock& block_;
  const Expansion terms_;
  const UnknownNoise* const noise_;  // Null unless it is redrawn here.
  const SamplerContext context_;
  int64_t laps_ = 1;
  double lap_length_ = 0;

  int64_t steps_ = 0;
  int64_t lap_ = 0;
  double now_ = 0;
  LinearClocks::Next next_{};
  int64_t events_ = 0;     // In this step.
  double event_rate_ = 0;  // Of late.
  Hyperparameters hyper_;
  double tau_;
  double pace_;
  std::vector<int> slot_of_;  // By index in the block.
  ThawQueue thaws_;
  std::optional<Momenta> momenta_;  // If it is Hamiltonian. The hazards are then its energies.
  // These are by slot.
  LinearClocks clocks_;
  ActiveMatrix matrix_;       // The Hessian over τ.
  std::vector<int> members_;  // Indices in the block.
  std::vector<Slot> slots_;
  std::vector<double> origin_;    // The position at time t is origin + velocity t.
  std::vector<double> diagonal_;  // Of G.
};

}  // namespace sticky::dense
