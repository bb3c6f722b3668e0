// One loop serves four samplers, which differ in their flow and in what a reflection changes.
//
// With U = Ψ on straight lines and U = Ψ - Σ xᵢ²/2σᵢ² on ellipses, they reflect at the rate
// (v'∇U)⁺, or at Σ (vᵢ∂ᵢU)⁺ if factorised. From each stop, that rate is bounded by its value there
// plus a slope times the time since, and proposals are thinned. On a quadratic, Bouncy's bound is
// exact.
#include "core/samplers/general/general.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/potentials/smooth.h"
#include "core/samplers/general/particle.h"

namespace sticky {
namespace {

struct Style {
  Flow flow;
  bool factorised;
  bool gaussian;
};

double StopCost(const Smooth& smooth, double active) {
  return 80 + 15 * active + 2 * smooth.GradientCost(active);
}

class GeneralSampler : public Sampler {
 public:
  GeneralSampler(const Smooth& smooth, Style style, const SamplerContext& context,
                 const State& start)
      : smooth_(smooth),
        style_(style),
        context_(context),
        particle_(context, start, style.flow, style.gaussian),
        patch_(start.position.size()),
        earlier_patch_(patch_) {
    if (smooth.HasHyperparameters() && context.redraws)
      redraw_rate_ = context.target.calibration.MeanCrossingRate(context.speed) / kWidthsPerRedraw;
    refresh_time_ = Wait(context.refreshment.rate);
    redraw_time_ = Wait(redraw_rate_);
    UpdateGradient();
  }

  absl::StatusOr<bool> Advance(int64_t& allowance, State& state) override {
    const double end = context_.step_length;
    while (allowance > 0) {
      allowance -=
          static_cast<int64_t>(StopCost(smooth_, static_cast<double>(particle_.support().size())));
      const double from = particle_.now();
      const Bound bound = style_.flow == Flow::kLinear ? LinearBound() : EllipticalBound();
      if (!std::isfinite(bound.slope)) return Unbounded();
      const double proposal =
          from + PoissonTime(bound.rate, bound.slope, context_.random.Exponential());
      const Particle::Hit hit = particle_.NextHit();
      const double time = std::min({proposal, from + hit.wait, from + bound.horizon,
                                    particle_.thaw_time(), refresh_time_, redraw_time_, end});
      const double elapsed = std::max(time - from, 0.0);
      particle_.MoveTo(from + elapsed);
      std::swap(patch_, earlier_patch_);
      UpdateGradient();
      STICKY_RETURN_IF_ERROR(CheckSensitivities(elapsed * bound.speed));
      if (time == from + hit.wait) {
        particle_.Freeze(hit.coordinate);
      } else if (time == end) {
        particle_.Rebase();
        refresh_time_ -= end;
        redraw_time_ -= end;
        state = particle_.state();
        return true;
      } else if (time == proposal) {
        STICKY_RETURN_IF_ERROR(Propose(bound.rate + bound.slope * elapsed, std::sqrt(bound.slope)));
      } else if (time == particle_.thaw_time()) {
        particle_.Thaw();
        UpdateGradient();
      } else if (time == refresh_time_) {
        particle_.Refresh();
        refresh_time_ += Wait(context_.refreshment.rate);
        allowance -= int64_t{30} * context_.target.dimension();
      } else if (time == redraw_time_) {
        particle_.Redraw(smooth_);
        redraw_time_ += Wait(redraw_rate_);
        UpdateGradient();
      }
    }
    return false;
  }

  bool Restart(const State& start) override {
    particle_.Place(start);
    UpdateGradient();
    return true;
  }

  void EndWarmup(State& state) override {
    particle_.FixScales();
    state = particle_.state();
  }

  void Transfer(Archive& archive) override {
    archive(particle_, patch_, refresh_time_, redraw_time_);
  }

 private:
  // Up to the horizon, the rate is at most rate + slope t, and the particle has moved a length of
  // at most speed t.
  struct Bound {
    double rate;
    double slope;
    double speed;
    double horizon;
  };

  double Wait(double rate) { return rate > 0 ? context_.random.Exponential() / rate : kNever; }
  void UpdateGradient() { smooth_.Survey(particle_.state(), particle_.support(), patch_); }
  Smooth::Extent Measure(const std::vector<double>& w) const {
    return smooth_.Measure(particle_.state(), patch_, particle_.active(), w);
  }
  double Sensitivity(int i) const { return patch_.sensitivity[i]; }

  // ∂ᵢU.
  double Force(int i) const {
    if (style_.flow == Flow::kLinear) return patch_.gradient[i];
    return patch_.gradient[i] - particle_.x(i) / (particle_.scale(i) * particle_.scale(i));
  }

  // Negative while a sampler that is not factorised goes downhill.
  double Rate() const {
    double rate = 0;
    for (const int i : particle_.active()) {
      const double term = particle_.v(i) * Force(i);
      rate += style_.factorised ? std::max(term, 0.0) : term;
    }
    return rate;
  }

  Bound LinearBound() const {
    const std::vector<double>& velocity = particle_.state().velocity;
    const auto [speed, horizon] = Measure(velocity);
    double reach = 0;
    if (style_.factorised) {
      for (const int i : particle_.active()) reach += std::abs(velocity[i]) * Sensitivity(i);
    } else {
      reach = smooth_.Reach(particle_.active(), velocity, speed);
    }
    return {.rate = Rate(), .slope = reach * speed, .speed = speed, .horizon = horizon};
  }

  // The rate has three parts: v(t)'∇Ψ(x(0)) and the reference's part, which are sinusoids of the
  // frequencies 1 and 2; and v(t)' times the change in ∇Ψ, where v(t) = v cos t - x sin t.
  Bound EllipticalBound() const {
    const State& state = particle_.state();
    const auto [v_length, v_horizon] = Measure(state.velocity);
    const auto [x_length, x_horizon] = Measure(state.position);
    // The particle moves by at most vt and xt²/2, each of which may take half of its horizon.
    const double horizon =
        std::min({1.0, 4 / (v_length + std::sqrt(x_length)), v_horizon / 2, std::sqrt(x_horizon)});
    const double speed = v_length + horizon * x_length / 2;
    double slope = 0;
    double v_force = 0;
    double x_force = 0;
    double cross = 0;
    double difference = 0;
    for (const int i : particle_.active()) {
      const double x = state.position[i];
      const double v = state.velocity[i];
      const double precision = 1 / (particle_.scale(i) * particle_.scale(i));
      if (style_.factorised) {
        slope += (std::abs(x) + horizon * std::abs(v)) * std::abs(patch_.gradient[i]) +
                 (x * x + v * v) * precision +
                 (std::abs(v) + horizon * std::abs(x)) * Sensitivity(i) * speed;
      } else {
        v_force += v * patch_.gradient[i];
        x_force += x * patch_.gradient[i];
        cross += 2 * x * v * precision;
        difference += (v * v - x * x) * precision;
      }
    }
    if (!style_.factorised) {
      const double reach = smooth_.Reach(particle_.active(), state.velocity, v_length) +
                           horizon * smooth_.Reach(particle_.active(), state.position, x_length);
      slope = std::abs(x_force) + horizon * std::abs(v_force) +
              std::sqrt(cross * cross + difference * difference) + reach * speed;
    }
    return {.rate = Rate(), .slope = slope, .speed = speed, .horizon = horizon};
  }

  absl::Status Unbounded() const {
    const std::vector<int>& active = particle_.active();
    const auto worst =
        std::ranges::find_if(active, [this](int i) { return !std::isfinite(Sensitivity(i)); });
    return smooth_.WhyUnbounded(particle_.state(),
                                context_.target.name(worst == active.end() ? 0 : *worst));
  }

  // Tested at every stop, since a bound that is far too low would make proposals rare.
  absl::Status CheckSensitivities(double moved) const {
    for (const int i : particle_.active()) {
      const double change = std::abs(patch_.gradient[i] - earlier_patch_.gradient[i]);
      const double most = earlier_patch_.sensitivity[i] * moved;
      if (Exceeds(change, most, 100 / context_.target.calibration.width[i])) {
        return BoundViolated(context_.target, i, change, most);
      }
    }
    return absl::OkStatus();
  }

  absl::Status Propose(double bound, double scale) {
    const double rate = Rate();
    if (Exceeds(rate, bound, 100 * scale))
      return BoundViolated(context_.target, particle_.active()[0], rate, bound);
    double rest = context_.random.Uniform() * bound;
    if (!(rest < rate)) {
      context_.trace.Reject();
      return absl::OkStatus();
    }
    ++context_.trace.work().reflections;
    if (!style_.factorised) {
      Bounce(rate);
      return absl::OkStatus();
    }
    for (const int i : particle_.active()) {
      rest -= std::max(particle_.v(i) * Force(i), 0.0);
      if (rest >= 0) continue;
      particle_.SetVelocity(i, -particle_.v(i), EventKind::kReflection);
      break;
    }
    return absl::OkStatus();
  }

  // Mirrors the active velocities in the contour of U, in the metric of the scales.
  void Bounce(double rate) {
    double square = 0;
    for (const int i : particle_.active()) square += std::pow(particle_.scale(i) * Force(i), 2);
    for (const int i : particle_.active()) {
      const double change = 2 * rate / square * particle_.scale(i) * particle_.scale(i) * Force(i);
      particle_.SetVelocity(i, particle_.v(i) - change, EventKind::kReflection);
    }
  }

  const Smooth& smooth_;
  const Style style_;
  const SamplerContext context_;
  double redraw_rate_ = 0;

  Particle particle_;
  Smooth::Patch patch_;
  Smooth::Patch earlier_patch_;
  double refresh_time_;
  double redraw_time_;
};

std::optional<Kernel> Bind(const Target& target, SpeedOf speed, Style style) {
  const Smooth* smooth = target.potential->smooth();
  if (smooth == nullptr) return std::nullopt;
  const double active = target.spikes.Needs(kGridOfAtoms)
                            ? target.dimension()
                            : std::max(target.calibration.Active(), 1.0);
  // One bounce does the work of about √active flips, and flips are thinned.
  Kernel kernel{
      .event_cost = StopCost(*smooth, active) * (style.factorised ? 2 : 1.5 / std::sqrt(active)),
      .chain_bytes =
          150.0 * target.dimension() + 48 * static_cast<double>(target.report.observations),
      .make =
          [smooth, style](const SamplerContext& context, const State& start) {
            return std::make_unique<GeneralSampler>(*smooth, style, context, start);
          },
      .flow = style.flow,
      .refreshes = style.gaussian,
      .restart_cost = StopCost(*smooth, active)};
  if (style.flow == Flow::kElliptical && !speed.speeds.empty()) {
    auto scales = std::make_shared<std::vector<double>>(target.dimension());
    for (int i = 0; i < target.dimension(); ++i)
      (*scales)[i] =
          std::hypot(target.calibration.typical.position[i], target.calibration.width[i]);
    kernel.speeds = std::move(scales);
    // No pace keeps an ellipse's event rate level as the noise falls, so plan for the worst.
    kernel.event_cost *= std::pow(smooth->MostSharpening(target.calibration.typical), 0.25);
  }
  return kernel;
}

}  // namespace

std::optional<Kernel> BindBouncy(const Target& target, SpeedOf speed) {
  return Bind(target, speed, {.flow = Flow::kLinear, .factorised = false, .gaussian = true});
}

std::optional<Kernel> BindBoomerang(const Target& target, SpeedOf speed) {
  return Bind(target, speed, {.flow = Flow::kElliptical, .factorised = false, .gaussian = true});
}

std::optional<Kernel> BindFactorisedBoomerang(const Target& target, SpeedOf speed) {
  return Bind(target, speed, {.flow = Flow::kElliptical, .factorised = true, .gaussian = true});
}

std::optional<Kernel> BindGeneralZigZag(const Target& target, SpeedOf speed) {
  return Bind(target, speed, {.flow = Flow::kLinear, .factorised = true, .gaussian = false});
}

}  // namespace sticky
