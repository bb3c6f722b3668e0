#include "core/potentials/glm/risk_sets.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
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

RiskSets::Scaled RiskSets::Scale(std::vector<double> log_hazards) const {
  constexpr double kWidest = 600;
  Scaled scaled{std::move(log_hazards)};
  std::vector<double>& logs = scaled.logs;
  const double largest = std::reduce(logs.begin(), logs.end(), logs[0],
                                     [](double a, double b) { return std::max(a, b); });
  // The latest event's own hazard is in every total.
  if (moments_.empty() || logs[order_[moments_[0].end - 1]] > largest - kWidest) {
    for (double& value : logs) value -= largest;
    return scaled;
  }
  double level = std::numeric_limits<double>::lowest();
  int first = 0;
  for (const auto [end, events] : moments_) {
    const double before = level;
    for (int place = first; place < end; ++place) level = std::max(level, logs[order_[place]]);
    for (; first < end; ++first) logs[order_[first]] -= level;
    scaled.carries.push_back(std::exp(before - level));
  }
  // These are never at risk.
  for (; first < std::ssize(order_); ++first) logs[order_[first]] = 0;
  return scaled;
}

std::vector<double> RiskSets::Totals(std::span<const double> hazards,
                                     std::span<const double> carries) const {
  std::vector<double> totals(times_.size());
  double* total = totals.data();
  double others = 0;
  int place = 0;
  for (size_t m = 0; m < moments_.size(); ++m) {
    const auto [end, events] = moments_[m];
    if (!carries.empty()) others *= carries[m];
    double own = 0;
    for (; place < end - events; ++place) others += hazards[order_[place]];
    for (; place < end; ++place) own += hazards[order_[place]];
    *total++ = others + own;
    for (int l = 1; l < events; ++l) *total++ = others + own * (events - l) / events;
    others += own;
  }
  return totals;
}

std::vector<double> RiskSets::Exposures(std::span<const double> steps,
                                        std::span<const double> carries) const {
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
    if (!carries.empty()) so_far *= carries[m];
  }
  return exposures;
}

}  // namespace sticky
