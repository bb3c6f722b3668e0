#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "core/archive.h"
#include "core/estimators/path_integrals.h"

namespace sticky {

enum class EventKind : uint8_t {
  kStart,
  kReflection,
  kFreeze,
  kThaw,
  kDependent,
  kRefreshment,
  kJump
};

// From `time` on, the coordinate moves from `position` with `velocity`.
struct Event {
  double time;
  double position;
  double velocity;
  int32_t coordinate;
  EventKind kind;
};

struct Work {
  Work& operator+=(const Work& other) {
    reflections += other.reflections;
    freezes += other.freezes;
    thaws += other.thaws;
    rejections += other.rejections;
    jumps += other.jumps;
    return *this;
  }
  int64_t events() const { return reflections + freezes + thaws; }

  int64_t reflections = 0;
  int64_t freezes = 0;
  int64_t thaws = 0;
  int64_t rejections = 0;
  int64_t jumps = 0;  // Coordinates that joined or left the model in a jump.
};

// Where a sampler reports the events of the current step. Times count from the step's start.
// The events of one coordinate must come in time order; those of different ones need not.
class Trace {
 public:
  explicit Trace(int dimension) : integrals_(dimension) {}

  void Reflect(int coordinate, double time, double position, double old_velocity) {
    ++work_.reflections;
    Add({time, position, -old_velocity, coordinate, EventKind::kReflection}, old_velocity);
  }
  // A flip in a refreshment.
  void Turn(int coordinate, double time, double position, double old_velocity) {
    Add({time, position, -old_velocity, coordinate, EventKind::kRefreshment}, old_velocity);
  }
  void Freeze(int coordinate, double time, double old_velocity) {
    ++work_.freezes;
    Add({time, 0, 0, coordinate, EventKind::kFreeze}, old_velocity);
  }
  void Thaw(int coordinate, double time, double velocity) {
    ++work_.thaws;
    Add({time, 0, velocity, coordinate, EventKind::kThaw}, 0);
  }
  void Reject() { ++work_.rejections; }

  // Where a coordinate is at the start of a step, when a sampler starts or restarts.
  void Place(int coordinate, double position, double velocity) {
    Note({0, position, velocity, coordinate, EventKind::kJump});
  }

  // For a sampler that keeps the integrals and the counts itself.
  void Note(const Event& event) {
    if (event.time < horizon_) Keep(event);
  }
  Work& work() { return work_; }

  const Work& work() const { return work_; }
  PathIntegrals& integrals() { return integrals_; }
  const PathIntegrals& integrals() const { return integrals_; }

  // Forgets the events kept, and from now on keeps the earliest `count`.
  void KeepEarliest(size_t count);
  // Those kept, in time order.
  const std::vector<Event>& SortedEvents();

  // What is not portable, since it belongs to the step under way.
  void TransferEvents(Archive& archive) { archive(events_, limit_, horizon_); }

 private:
  void Add(const Event& event, double old_velocity) {
    integrals_.AddSegment(event.coordinate, event.time, event.position, old_velocity);
    Note(event);
  }
  void Keep(const Event& event);

  Work work_;
  PathIntegrals integrals_;
  std::vector<Event> events_;
  size_t limit_ = 0;
  double horizon_ = 0;  // No event from this time on can be among the earliest.
};

}  // namespace sticky
