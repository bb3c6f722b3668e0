#include "core/samplers/trace.h"

#include <algorithm>

#include "core/numerics/poisson_time.h"

namespace sticky {

void Trace::KeepEarliest(size_t count) {
  events_.clear();
  if (count == 0) events_.shrink_to_fit();
  limit_ = count;
  horizon_ = count == 0 ? 0 : kNever;
}

const std::vector<Event>& Trace::SortedEvents() {
  if (!std::ranges::is_sorted(events_, {}, &Event::time)) {
    std::ranges::stable_sort(events_, {}, &Event::time);
  }
  if (events_.size() > limit_) {
    horizon_ = events_[limit_].time;
    events_.resize(limit_);
  }
  return events_;
}

void Trace::Keep(const Event& event) {
  events_.push_back(event);
  if (events_.size() / 2 > limit_) SortedEvents();
}

}  // namespace sticky
