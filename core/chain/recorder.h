#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "core/archive.h"
#include "core/models/target.h"
#include "core/samplers/trace.h"

namespace sticky {

// A stretch of a skeleton: in the user's units, in process time, and in time order.
struct SkeletonPiece {
  std::vector<Event> events;
  double clock = 0;        // The events so far determine the path up to this time.
  bool truncated = false;  // The cap was reached, and no more will come.
};

// Turns the events of each step into the skeleton, up to a cap.
class Recorder {
 public:
  Recorder(const Units& units, int64_t cap) : units_(&units), room_(cap), truncated_(cap == 0) {}

  // Records the first state.
  void Start(double time, const State& state, Trace& trace);
  // Records the step from `start` to `end` that has just led to `state`.
  void AddStep(double start, double end, const State& state, Trace& trace);

  // What was recorded since the last call.
  SkeletonPiece Take() { return {std::exchange(events_, {}), clock_, truncated_}; }

  void Transfer(Archive& archive) {
    archive(room_, truncated_, clock_, events_, intercept_, velocity_);
  }

 private:
  void BeginStep(const State& state, Trace& trace);
  void Add(const Event& event);

  const Units* units_;
  int64_t room_;
  bool truncated_;
  double clock_ = 0;
  std::vector<Event> events_;
  // To follow the intercept: its latest event in the step, and every coordinate's velocity.
  Event intercept_{};
  std::vector<double> velocity_;
};

}  // namespace sticky
