// The sums of a Cox model, each in one pass over the rows.
//
// Let d events happen at one time. S is the sum of the hazards exp η of the rows that are still at
// risk then, and D that of the d. Efron's rule gives the l-th of them, from 0, the total S - D l/d.
#pragma once

#include <span>
#include <vector>

#include "core/potentials/glm/likelihood.h"

namespace sticky {

class RiskSets {
 public:
  explicit RiskSets(const Responses& responses);

  // Log hazards may lie too far apart for one scale, and a risk set may hold only low ones. Each
  // row is then measured from the largest of the latest risk set that has it, and so is that set's
  // total.
  struct Scaled {
    std::vector<double> logs;          // At most 0.
    std::vector<double> carries = {};  // From each time's scale to the next earlier's. Empty for 1.
  };
  Scaled Scale(std::vector<double> log_hazards) const;

  // For each event, latest first: its time, and its total.
  const std::vector<double>& times() const { return times_; }
  std::vector<double> Totals(std::span<const double> hazards,
                             std::span<const double> carries = {}) const;
  // For each row, the sum over the events of `steps`, times the share that it has in their totals.
  std::vector<double> Exposures(std::span<const double> steps,
                                std::span<const double> carries) const;

 private:
  // The rows of `order_` up to `end` are at risk, and the last `events` of them end at this time.
  struct Moment {
    int end;
    int events;
  };

  std::vector<int> order_;  // Latest first, and at one time the censored first.
  std::vector<Moment> moments_;
  std::vector<double> times_;
};

}  // namespace sticky
