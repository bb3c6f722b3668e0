#include "core/chain/recorder.h"

#include <algorithm>
#include <cmath>

namespace sticky {

void Recorder::Start(double time, const State& state, Trace& trace) {
  clock_ = time;
  BeginStep(state, trace);
  for (int i = 0; i < std::ssize(state.position) && !truncated_; ++i) {
    if (units_->IsIntercept(i)) {
      Add({time, intercept_.position, intercept_.velocity, i, EventKind::kStart});
    } else if (units_->ToUser(i, state.position[i]) != 0 || state.velocity[i] != 0) {
      const double scale = units_->Scale(i);
      Add({time, units_->ToUser(i, state.position[i]), scale * state.velocity[i], i,
           EventKind::kStart});
    }
  }
}

void Recorder::AddStep(double start, double end, const State& state, Trace& trace) {
  const std::vector<Event>& events = trace.SortedEvents();
  bool owed = false;  // Events at one time share one event of the intercept.
  for (const Event& event : events) {
    const int i = event.coordinate;
    const double time = std::min(start + event.time, end);
    if (!units_->IsIntercept(i)) {
      Add({time, units_->ToUser(i, event.position), units_->Scale(i) * event.velocity, i,
           event.kind});
    }
    if (units_->intercept && units_->intercept->weights[i] != 0) {
      Move(intercept_, event.time, units_->Centre(0));
      Move(latest_[i], event.time, 0);
      intercept_.velocity += units_->intercept->weights[i] * (event.velocity - latest_[i].velocity);
      if (event.kind == EventKind::kJump)
        intercept_.position +=
            units_->intercept->weights[i] * (event.position - latest_[i].position);
      latest_[i] = event;
      if (i == 0 || !owed)
        intercept_.kind =
            i == 0 || event.kind == EventKind::kJump ? event.kind : EventKind::kDependent;
      owed = true;
    }
    if (!owed || (&event != &events.back() && (&event + 1)->time == event.time)) continue;
    Add({time, intercept_.position, intercept_.velocity, 0, intercept_.kind});
    owed = false;
  }
  if (!truncated_) clock_ = end;
  BeginStep(state, trace);
}

void Recorder::JumpTo(const State& state, Trace& trace) {
  BeginStep(state, trace);
  for (int i = 0; i < std::ssize(state.position); ++i)
    trace.Place(i, state.position[i], state.velocity[i]);
}

void Recorder::BeginStep(const State& state, Trace& trace) {
  // One more than there is room for shows whether, and when, the cap is passed.
  trace.KeepEarliest(truncated_ ? 0 : room_ + 1);
  if (truncated_ || !units_->intercept) return;
  latest_.resize(state.position.size());
  for (size_t i = 0; i < latest_.size(); ++i)
    latest_[i] = {0, state.position[i], state.velocity[i], 0, EventKind::kStart};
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
