#pragma once

#include <cstdint>
#include <set>
#include <utility>
#include <vector>

#include "core/archive.h"
#include "core/samplers/sampler.h"
#include "core/target/target.h"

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
  Recorder(const Units& units, Flow flow, int64_t cap)
      : units_(&units), flow_(flow), room_(cap), truncated_(cap == 0) {}

  // Records the first state.
  void Start(double time, const State& state, Trace& trace);
  // Records the step from `start` to `end` that has just led to `state`.
  void AddStep(double start, double end, const State& state, Trace& trace);

  // Begins a step with a jump of every coordinate to `state`, wherever the path had led.
  void JumpTo(const State& state, Trace& trace);

  // What was recorded since the last call.
  SkeletonPiece Take() { return {std::exchange(events_, {}), clock_, truncated_}; }

  void Transfer(Archive& archive) {
    archive(room_, truncated_, clock_, events_, intercept_, latest_);
  }

 private:
  void BeginStep(const State& state, Trace& trace);
  void Move(Event& motion, double time, double centre) const;
  // Applies an event to a sum in which its coordinate has this weight. `first` says that the sum
  // has had none at this time.
  void Follow(const Event& event, double weight, bool first, Event& sum) const;
  void StartMixes();
  void FollowInMixes(const Event& event);
  void AddOwedMixes(double time);
  void AddInUnits(double time, const Event& event);
  void Add(const Event& event);

  const Units* units_;
  Flow flow_;
  int64_t room_;
  bool truncated_;
  double clock_ = 0;
  std::vector<Event> events_;
  // To follow the intercept: its latest event in the step, and that of every coordinate on the
  // sampler's scale.
  Event intercept_{};
  std::vector<Event> latest_;
  // Only while a step is being recorded.
  std::vector<Event> mixes_;
  std::set<int> owed_mixes_;
};

}  // namespace sticky
