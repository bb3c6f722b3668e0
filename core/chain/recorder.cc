#include "core/chain/recorder.h"

#include <algorithm>
#include <cmath>

namespace sticky {

void Recorder::Start(double time, const State& state, Trace& trace) {
  clock_ = time;
  BeginStep(state, trace);
  if (truncated_) return;
  const std::vector<double> position = units_->Mixed(state.position);
  const std::vector<double> velocity = units_->Mixed(state.velocity);
  for (int i = 0; i < std::ssize(position) && !truncated_; ++i) {
    if (units_->IsIntercept(i)) {
      Add({time, intercept_.position, intercept_.velocity, i, EventKind::kStart});
    } else if (units_->ToUser(i, position[i]) != 0 || velocity[i] != 0) {
      AddInUnits(time, {0, position[i], velocity[i], i, EventKind::kStart});
    }
  }
}

void Recorder::AddStep(double start, double end, const State& state, Trace& trace) {
  const std::vector<Event>& events = trace.SortedEvents();
  if (!events.empty()) StartMixes();
  bool owed = false;  // Events at one time share one event of the intercept, and of each mix.
  for (const Event& event : events) {
    const int i = event.coordinate;
    const double time = std::min(start + event.time, end);
    if (!units_->IsIntercept(i) && units_->MixOf(i) < 0) AddInUnits(time, event);
    if (!latest_.empty()) {
      Move(latest_[i], event.time, 0);
      if (units_->intercept && units_->intercept->weights[i] != 0)
        Follow(event, units_->intercept->weights[i], !std::exchange(owed, true), intercept_);
      if (!mixes_.empty()) FollowInMixes(event);
      latest_[i] = event;
    }
    if (&event != &events.back() && (&event + 1)->time == event.time) continue;
    AddOwedMixes(time);
    if (std::exchange(owed, false))
      Add({time, intercept_.position, intercept_.velocity, 0, intercept_.kind});
  }
  if (!truncated_) clock_ = end;
  BeginStep(state, trace);
}

void Recorder::Follow(const Event& event, double weight, bool first, Event& sum) const {
  const Event& before = latest_[event.coordinate];
  Move(sum, event.time, &sum == &intercept_ ? units_->Centre(0) : 0);
  sum.velocity += weight * (event.velocity - before.velocity);
  if (event.kind == EventKind::kJump) sum.position += weight * (event.position - before.position);
  // A coordinate that only passes through zero neither freezes nor thaws its mix.
  const bool own = event.coordinate == sum.coordinate &&
                   (first || sum.kind != EventKind::kFreeze || event.kind != EventKind::kThaw);
  if (first || event.coordinate == sum.coordinate)
    sum.kind = own || event.kind == EventKind::kJump ? event.kind : EventKind::kDependent;
}

void Recorder::StartMixes() {
  mixes_.clear();
  for (const Units::Mix& mix : units_->mixes) {
    mixes_.push_back({0, mix.Of([this](int i) { return latest_[i].position; }),
                      mix.Of([this](int i) { return latest_[i].velocity; }), mix.coordinate,
                      EventKind::kStart});
  }
}

void Recorder::FollowInMixes(const Event& event) {
  for (const auto [mix, weight] : units_->parts[event.coordinate])
    Follow(event, weight, owed_mixes_.insert(mix).second, mixes_[mix]);
}

// A mix whose own coordinate is out has nothing in it, whatever rounding has left.
void Recorder::AddOwedMixes(double time) {
  for (const int place : std::exchange(owed_mixes_, {})) {
    Event& mix = mixes_[place];
    if (latest_[mix.coordinate].velocity == 0) mix.position = mix.velocity = 0;
    AddInUnits(time, mix);
  }
}

void Recorder::AddInUnits(double time, const Event& event) {
  const int i = event.coordinate;
  Add({time, units_->ToUser(i, event.position), units_->Scale(i) * event.velocity, i, event.kind});
}

void Recorder::JumpTo(const State& state, Trace& trace) {
  BeginStep(state, trace);
  for (int i = 0; i < std::ssize(state.position); ++i)
    trace.Place(i, state.position[i], state.velocity[i]);
}

void Recorder::BeginStep(const State& state, Trace& trace) {
  // One more than there is room for shows whether, and when, the cap is passed.
  // A mix has one event for up to three of its coordinate's at one time, and needs all of that
  // time's.
  const size_t wanted = units_->mixes.empty() ? room_ + 1 : 3 * (room_ + 1 + state.position.size());
  trace.KeepEarliest(truncated_ ? 0 : wanted);
  if (truncated_ || (!units_->intercept && units_->mixes.empty())) return;
  latest_.resize(state.position.size());
  for (size_t i = 0; i < latest_.size(); ++i)
    latest_[i] = {0, state.position[i], state.velocity[i], 0, EventKind::kStart};
  if (!units_->intercept) return;
  intercept_.time = 0;
  intercept_.position = units_->intercept->At(state.position);
  intercept_.velocity = units_->intercept->Slope(state.velocity);
}

void Recorder::Move(Event& motion, double time, double centre) const {
  const double elapsed = time - std::exchange(motion.time, time);
  if (flow_ == Flow::kLinear) {
    motion.position += motion.velocity * elapsed;
    return;
  }
  const double offset = motion.position - centre;
  motion.position = centre + offset * std::cos(elapsed) + motion.velocity * std::sin(elapsed);
  motion.velocity = motion.velocity * std::cos(elapsed) - offset * std::sin(elapsed);
}

void Recorder::Add(const Event& event) {
  if (room_ > 0) {
    --room_;
    events_.push_back(event);
  } else if (!truncated_) {
    truncated_ = true;
    clock_ = event.time;
  }
}

}  // namespace sticky
