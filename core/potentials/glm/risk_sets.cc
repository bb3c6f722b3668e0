#include "core/potentials/glm/risk_sets.h"

#include <algorithm>
#include <utility>

#include "core/numerics/range.h"

namespace sticky {

RiskSets::RiskSets(const Responses& responses)
    : order_(Range(0, static_cast<int>(responses.y.size()))) {
  std::ranges::stable_sort(
      order_, {}, [&](int row) { return std::pair(-responses.y[row], responses.events[row]); });
  for (int place = 0; place < std::ssize(order_); ++place) {
    const double time = responses.y[order_[place]];
    if (responses.events[order_[place]] == 0) continue;
    if (times_.empty() || times_.back() != time) moments_.push_back({0, 0});
    moments_.back() = {place + 1, moments_.back().events + 1};
    times_.push_back(time);
  }
}

std::vector<double> RiskSets::Totals(std::span<const double> hazards) const {
  std::vector<double> totals(times_.size());
  double* total = totals.data();
  double others = 0;
  int place = 0;
  for (const auto [end, events] : moments_) {
    double own = 0;
    for (; place < end - events; ++place) others += hazards[order_[place]];
    for (; place < end; ++place) own += hazards[order_[place]];
    *total++ = others + own;
    for (int l = 1; l < events; ++l) *total++ = others + own * (events - l) / events;
    others += own;
  }
  return totals;
}

std::vector<double> RiskSets::Exposures(std::span<const double> steps) const {
  std::vector<double> exposures(order_.size());
  double so_far = 0;
  for (size_t m = moments_.size(), next = steps.size(); m-- > 0;) {
    const auto [end, events] = moments_[m];
    next -= events;
    double own = so_far += steps[next];
    for (int l = 1; l < events; ++l) {
      so_far += steps[next + l];
      own += steps[next + l] * (events - l) / events;
    }
    for (int place = m == 0 ? 0 : moments_[m - 1].end; place < end; ++place)
      exposures[order_[place]] = place < end - events ? so_far : own;
  }
  return exposures;
}

}  // namespace sticky
