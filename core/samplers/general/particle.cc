#include "core/samplers/general/particle.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace sticky {
namespace {

// Over the mean square. A reference narrower than the target mixes far worse than a wider one.
constexpr double kReferenceVariance = 2;

}  // namespace

Particle::Particle(const SamplerContext& context, const State& start, Flow flow, bool gaussian)
    : context_(context), flow_(flow), gaussian_(gaussian), thaws_(context.target.spikes, start) {
  const int dimension = context.target.dimension();
  if (context.target.spikes.Needs(kGridOfAtoms)) everything_.resize(dimension);
  std::iota(everything_.begin(), everything_.end(), 0);
  for (int i = 0; i < dimension; ++i) scales_.push_back(context.speed(i));
  Place(start);
  if (flow != Flow::kElliptical || context.speed.speeds.empty()) return;
  // The first scale counts as one visit.
  for (const double scale : scales_) squares_.push_back(scale * scale);
  visits_.assign(dimension, 1);
}

void Particle::Place(const State& start) {
  state_ = start;
  state_.velocity.assign(scales_.size(), 0);
  // On an ellipse, a narrow reference reflects as often as a high speed does; the root balances
  // them.
  pace_ = flow_ == Flow::kLinear ? context_.Pace(start) : std::sqrt(context_.Pace(start));
  active_.clear();
  thaws_ = {context_.target.spikes, start};
  for (int i = 0; i < std::ssize(scales_); ++i) {
    const double velocity =
        scale(i) * (gaussian_ ? context_.random.Normal() : context_.random.Sign());
    if (x(i) == 0 && context_.target.spikes.Sticks(i)) {
      thaws_.List(i, velocity, context_.FirstStay(i, velocity));
    } else {
      SetVelocity(i, velocity, EventKind::kJump);
      active_.push_back(i);
    }
  }
  thaws_.Start();
}

// On an ellipse, x cos t + v sin t is zero where tan t is the time that a straight line would take.
Particle::Hit Particle::NextHit() const {
  const Spikes& spikes = context_.target.spikes;
  Hit hit;
  for (const int i : active_) {
    const double wait = (spikes.atoms.Next(x(i), v(i)) - x(i)) / v(i);
    if (wait > 0 && wait < hit.wait && spikes.Sticks(i)) hit = {wait, i};
  }
  if (flow_ == Flow::kElliptical && hit.coordinate >= 0) hit.wait = std::atan(hit.wait);
  return hit;
}

void Particle::MoveTo(double time) {
  const double elapsed = time - now_;
  now_ = time;
  PathIntegrals& integrals = context_.trace.integrals();
  if (flow_ == Flow::kLinear) {
    for (const int i : active_)
      integrals.AddSegment(i, time, state_.position[i] += v(i) * elapsed, v(i));
    return;
  }
  const double sine = std::sin(elapsed);
  const double cosine = std::cos(elapsed);
  for (const int i : active_) {
    const double position = x(i) * cosine + v(i) * sine;
    state_.velocity[i] = v(i) * cosine - x(i) * sine;
    state_.position[i] = position;
    integrals.AddArc(i, time, x(i), v(i), sine, cosine);
  }
}

void Particle::SetVelocity(int i, double velocity, EventKind kind) {
  state_.velocity[i] = velocity;
  context_.trace.Note({now_, x(i), velocity, i, kind});
}

void Particle::Freeze(int i) {
  state_.position[i] = context_.target.spikes.atoms.Nearest(x(i));
  context_.Freeze(thaws_, now_, i, v(i));
  *std::ranges::find(active_, i) = active_.back();
  active_.pop_back();
  SetVelocity(i, 0, EventKind::kFreeze);
  ++context_.trace.work().freezes;
}

void Particle::Thaw() {
  if (!thaws_.Admits(context_.sticking, context_.random)) {
    context_.trace.Reject();
    return;
  }
  const ThawQueue::Frozen frozen = thaws_.Thaw();
  const int i = frozen.index;
  context_.trace.integrals().AddSegment(i, now_, x(i), 0);
  active_.push_back(i);
  SetVelocity(i, frozen.velocity, EventKind::kThaw);
  ++context_.trace.work().thaws;
}

// The Crank-Nicolson proposal, which with no persistence is a fresh draw.
void Particle::Refresh() {
  const double kept = context_.refreshment.persistence;
  const double fresh = std::sqrt(1 - kept * kept);
  const auto renew = [&](int i, double velocity) {
    return kept * velocity + fresh * scale(i) * context_.random.Normal();
  };
  for (const int i : active_) SetVelocity(i, renew(i, v(i)), EventKind::kRefreshment);
  thaws_.ChangeVelocities(
      now_, [&](int i, double velocity) { return std::copysign(renew(i, velocity), velocity); });
}

void Particle::FixScales() {
  if (!visits_.empty()) TuneScales();
  squares_.clear();
  visits_.clear();
}

void Particle::TuneScales() {
  const auto ratio = [this](int i) {
    return std::sqrt(kReferenceVariance * squares_[i] / visits_[i]) / scales_[i];
  };
  for (const int i : active_) state_.velocity[i] *= ratio(i);
  thaws_.ChangeVelocities(now_, [&](int i, double velocity) { return velocity * ratio(i); });
  for (int i = 0; i < std::ssize(scales_); ++i) scales_[i] *= ratio(i);
}

void Particle::Rebase() {
  thaws_.Rebase(now_);
  now_ = 0;
  if (visits_.empty()) return;
  for (const int i : active_) {
    squares_[i] += x(i) * x(i);
    ++visits_[i];
  }
  if (std::has_single_bit(++steps_)) TuneScales();
}

}  // namespace sticky
