// Each active coordinate has a clock that runs at an upper bound on its rate: the rate when it was
// last computed, plus a bound on how fast it can have risen since. Of two such bounds on
// vᵢ (Xᵢ'WXv + ridgeᵢvᵢ), with W ≤ 1/4, each coordinate uses the one that is typically lower:
//
//   shared:  aᵢ ‖Xᵢ‖ ‖Xv‖/4 + ridgeᵢaᵢ²,             which suits dense designs;
//   local:   aᵢ Σᵣ|Xᵣᵢ| Σⱼ|Xᵣⱼ|aⱼ/4 + ridgeᵢaᵢ²,    which suits sparse ones.
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/numerics/linear_clocks.h"
#include "core/numerics/simd.h"
#include "core/potentials/glm/glm.h"
#include "core/samplers/zigzag/zigzag.h"

namespace sticky {
namespace {

constexpr int64_t kStepsPerRecomputation = 16;

// The bound on the slope of one rate is  fixed + shared ‖Xv‖.
struct SlopeBound {
  double fixed;
  double shared;
  double square;  // ‖Xᵢ‖².
};

double ProposalCost(const Design& design, int i) {
  const Design::Column& column = design.column(i);
  return 100 + static_cast<double>(column.values.size()) * (column.sparse ? 3 : 1);
}

struct Bounds {
  Bounds(const Glm& potential, const Target& target, SpeedOf speed) {
    const Design& design = potential.design();
    std::vector<double> row_speed(design.rows());
    double typical_square = 0;
    for (int i = 0; i < design.columns(); ++i) {
      double square = 0;
      design.ForEach(i, [&](int row, double value) {
        row_speed[row] += std::abs(value) * speed(i);
        square += value * value;
      });
      slopes.push_back({.fixed = potential.ridge()[i] * speed(i) * speed(i),
                        .shared = speed(i) * std::sqrt(square) / 4,
                        .square = square});
      if (target.calibration.typical.position[i] != 0)
        typical_square += square * speed(i) * speed(i);
    }
    double cost = 0;
    double events = 0;
    for (int i = 0; i < design.columns(); ++i) {
      SlopeBound& bound = slopes[i];
      double local = 0;
      design.ForEach(i, [&](int row, double value) { local += std::abs(value) * row_speed[row]; });
      local *= speed(i) / 4;
      const double shared =
          bound.shared * std::sqrt(typical_square + bound.square * speed(i) * speed(i));
      const double weight = target.calibration.typical.position[i] != 0 ? 1 : 1e-3;
      cost +=
          weight * 0.8 * std::sqrt(bound.fixed + std::min(local, shared)) * ProposalCost(design, i);
      events += weight * 0.5 * speed(i) / target.calibration.width[i];
      if (local < shared)
        bound = {.fixed = bound.fixed + local, .shared = 0, .square = bound.square};
    }
    event_cost = cost / events;
    any_shared = std::ranges::any_of(slopes, [](const SlopeBound& b) { return b.shared > 0; });
  }

  std::vector<SlopeBound> slopes;
  double event_cost;
  bool any_shared;
};

class LogisticZigZag : public Sampler {
 public:
  LogisticZigZag(const Glm& potential, std::shared_ptr<const Bounds> bounds,
                 const SamplerContext& context, const State& start)
      : potential_(potential),
        design_(potential.design()),
        response_(potential.likelihood().parts().binary_response),
        bounds_(std::move(bounds)),
        context_(context),
        thaws_(context.target.spikes, start),
        origin_(start.position),
        velocity_(origin_.size()) {
    for (int i = 0; i < design_.columns(); ++i) {
      const double velocity = context.random.Sign() * context.speed(i);
      if (origin_[i] == 0 && context.target.spikes.Sticks(i)) {
        thaws_.List(i, velocity, context.FirstStay(i, velocity));
      } else {
        velocity_[i] = velocity;
        context.trace.Place(i, origin_[i], velocity);
      }
    }
    thaws_.Start();
    RecomputePredictor();
    for (int i = 0; i < design_.columns(); ++i) {
      if (velocity_[i] != 0) Wind(AddSlot(i), Rate(i));
    }
    Reschedule();
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    const double end = context_.step_length;
    while (std::min(now_ + next_.wait, thaws_.next_time()) < end) {
      if (allowance <= 0) return false;
      int i = 0;
      if (thaws_.next_time() < now_ + next_.wait) {
        i = Thaw();
      } else {
        const LinearClocks::Next ringing = next_;
        i = members_[ringing.slot];
        PassTime(now_ + ringing.wait);
        if (ringing.at_deadline) {
          Freeze(ringing.slot);
        } else {
          STICKY_RETURN_IF_ERROR(Propose(ringing.slot));
        }
      }
      Reschedule();
      allowance -= static_cast<int64_t>(ProposalCost(design_, i)) + 2 * clocks_.size();
    }
    PassTime(end);
    StartNextStep();
    allowance -= design_.rows();
    state.position = origin_;
    state.velocity = velocity_;
    return true;
  }

  void Transfer(Archive& archive) override {
    archive(steps_, now_, thaws_, origin_, velocity_, predictor_, drift_, drift_square_, norm_,
            clocks_, next_, members_, shared_);
  }

 private:
  double Position(int i) const { return origin_[i] + velocity_[i] * now_; }

  double Rate(int i) {
    return velocity_[i] * (potential_.ridge()[i] * Position(i) + LikelihoodDerivative(i));
  }

  double LikelihoodDerivative(int i) {
    const Design::Column& column = design_.column(i);
    if (!column.sparse) {
      return LogisticDerivative(column.values, response_.data(), predictor_.data(), drift_.data(),
                                now_);
    }
    const size_t count = column.rows.size();
    if (scratch_.size() < 2 * count) scratch_.resize(2 * count);
    double* const predictor = scratch_.data();
    double* const y = predictor + count;
    for (size_t k = 0; k < count; ++k) {
      predictor[k] = predictor_[column.rows[k]] + drift_[column.rows[k]] * now_;
      y[k] = response_[column.rows[k]];
    }
    return LogisticDerivative(column.values, y, predictor, predictor, 0);
  }

  void PassTime(double time) {
    clocks_.Advance({.now = time, .elapsed = time - now_, .column = shared_.data()});
    now_ = time;
  }

  // Brings every slope up to date with ‖Xv‖, and finds the next clock.
  void Reschedule() {
    const double norm = std::sqrt(std::max(drift_square_, 0.0));
    next_ = clocks_.Advance({.now = now_, .column = shared_.data(), .scale = norm - norm_});
    norm_ = norm;
  }

  // Restarts a clock from the true rate.
  void Wind(int slot, double rate) {
    const int i = members_[slot];
    const SlopeBound& bound = bounds_->slopes[i];
    const double hit = -origin_[i] / velocity_[i];
    clocks_.gradient(slot) = rate;
    clocks_.slope(slot) = bound.fixed + bound.shared * norm_;
    clocks_.velocity(slot) = 1;
    clocks_.hazard(slot) = context_.random.Exponential();
    clocks_.deadline(slot) =
        context_.target.spikes.Sticks(i) && Position(i) * velocity_[i] < 0 ? hit : kNever;
  }

  void SetVelocity(int i, double position, double velocity) {
    const double change = velocity - velocity_[i];
    if (bounds_->any_shared) {
      drift_square_ += change * (2 * design_.Dot(i, drift_) + change * bounds_->slopes[i].square);
    }
    design_.AddScaled(i, change, drift_);
    design_.AddScaled(i, -change * now_, predictor_);
    velocity_[i] = velocity;
    origin_[i] = position - velocity * now_;
  }

  absl::Status Propose(int slot) {
    const int i = members_[slot];
    const double bound = clocks_.gradient(slot);
    double rate = Rate(i);
    if (Exceeds(rate, bound, 10 * std::sqrt(clocks_.slope(slot)))) {
      return BoundViolated(context_.target, i, rate, bound);
    }
    if (context_.random.Uniform() * bound < rate) {
      context_.trace.Reflect(i, now_, Position(i), velocity_[i]);
      SetVelocity(i, Position(i), -velocity_[i]);
      rate = -rate;
    } else {
      context_.trace.Reject();
    }
    Wind(slot, rate);
    return absl::OkStatus();
  }

  void Freeze(int slot) {
    const int i = members_[slot];
    context_.trace.Freeze(i, now_, velocity_[i]);
    context_.Freeze(thaws_, now_, i, velocity_[i]);
    SetVelocity(i, 0, 0);
    clocks_.Remove(slot);
    shared_[slot] = shared_[clocks_.size()];
    members_[slot] = members_.back();
    members_.pop_back();
  }

  int Thaw() {
    PassTime(std::max(thaws_.next_time(), now_));
    const ThawQueue::Frozen frozen = thaws_.Thaw();
    const int i = frozen.index;
    context_.trace.Thaw(i, now_, frozen.velocity);
    SetVelocity(i, 0, frozen.velocity);
    const int slot = AddSlot(i);
    Wind(slot, Rate(i));
    clocks_.deadline(slot) = kNever;
    return i;
  }

  int AddSlot(int i) {
    const int slot = clocks_.size();
    clocks_.Append();
    members_.push_back(i);
    shared_.resize(std::max<size_t>(shared_.size(), slot + LinearClocks::kPadding));
    shared_[slot] = bounds_->slopes[i].shared;
    return slot;
  }

  void StartNextStep() {
    for (int slot = 0; slot < clocks_.size(); ++slot) {
      origin_[members_[slot]] = Position(members_[slot]);
      clocks_.deadline(slot) -= now_;
    }
    if (++steps_ % kStepsPerRecomputation == 0) {
      RecomputePredictor();
    } else {
      AddScaled(now_, drift_, predictor_);
      drift_square_ = Dot(drift_, drift_);
    }
    thaws_.Rebase(now_);
    now_ = 0;
    Reschedule();
  }

  void RecomputePredictor() {
    predictor_ = design_.Times(origin_);
    drift_ = design_.Times(velocity_);
    drift_square_ = Dot(drift_, drift_);
  }

  const Glm& potential_;
  const Design& design_;
  const std::span<const double> response_;
  const std::shared_ptr<const Bounds> bounds_;
  const SamplerContext context_;

  int64_t steps_ = 0;
  double now_ = 0;
  ThawQueue thaws_;
  // The position at time t is origin + velocity t, and Xx is predictor + drift t.
  std::vector<double> origin_;
  std::vector<double> velocity_;
  std::vector<double> predictor_;
  std::vector<double> drift_;
  double drift_square_ = 0;
  double norm_ = 0;  // The ‖Xv‖ that the clocks' slopes have.
  // By slot.
  LinearClocks clocks_;
  LinearClocks::Next next_{};
  std::vector<int> members_;
  std::vector<double> shared_ = std::vector<double>(LinearClocks::kPadding);
  std::vector<double> scratch_;
};

}  // namespace

std::optional<Kernel> BindLogisticZigZag(const Target& target, SpeedOf speed) {
  const auto* potential = AsLogistic(*target.potential);
  if (potential == nullptr) return std::nullopt;
  const auto bounds = std::make_shared<const Bounds>(*potential, target, speed);
  return Kernel{.event_cost = bounds->event_cost,
                .chain_bytes = 200.0 * target.dimension() + 64.0 * potential->design().rows(),
                .make = [potential, bounds](const SamplerContext& context, const State& start) {
                  return std::make_unique<LogisticZigZag>(*potential, bounds, context, start);
                }};
}

}  // namespace sticky
