#include "core/chain/recorder.h"

#include <algorithm>

namespace sticky {

void Recorder::Start(double time, const State& state, Trace& trace) {
  clock_ = time;
  BeginStep(state, trace);
  for (int i = 0; i < std::ssize(state.position) && !truncated_; ++i) {
    if (units_->IsIntercept(i)) {
      Add({time, intercept_.position, intercept_.velocity, i, EventKind::kStart});
    } else if (state.position[i] != 0 || state.velocity[i] != 0) {
      const double scale = units_->Scale(i);
      Add({time, scale * state.position[i], scale * state.velocity[i], i, EventKind::kStart});
    }
  }
}

void Recorder::AddStep(double start, double end, const State& state, Trace& trace) {
  for (const Event& event : trace.SortedEvents()) {
    const int i = event.coordinate;
    const double time = std::min(start + event.time, end);
    if (!units_->IsIntercept(i)) {
      const double scale = units_->Scale(i);
      Add({time, scale * event.position, scale * event.velocity, i, event.kind});
    }
    if (!units_->intercept || units_->intercept->weights[i] == 0) continue;
    intercept_.position += intercept_.velocity * (event.time - intercept_.time);
    intercept_.time = event.time;
    intercept_.velocity += units_->intercept->weights[i] * (event.velocity - velocity_[i]);
    velocity_[i] = event.velocity;
    Add({time, intercept_.position, intercept_.velocity, 0,
         i == 0 ? event.kind : EventKind::kDependent});
  }
  if (!truncated_) clock_ = end;
  BeginStep(state, trace);
}

void Recorder::BeginStep(const State& state, Trace& trace) {
  // One more than there is room for shows whether, and when, the cap is passed.
  trace.KeepEarliest(truncated_ ? 0 : room_ + 1);
  if (truncated_ || !units_->intercept) return;
  velocity_ = state.velocity;
  intercept_.time = 0;
  intercept_.position = units_->intercept->At(state.position);
  intercept_.velocity = units_->intercept->Slope(state.velocity);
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
