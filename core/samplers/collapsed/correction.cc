#include "core/samplers/collapsed/correction.h"

#include <algorithm>
#include <cmath>

namespace sticky {

Correction::Outcome Correction::Change(int leaving, int joining) {
  const PaddedVector& diagonal = swept_.diagonal();
  const PaddedVector& linear = swept_.linear();
  // The regression of the joining column on the leaving one.
  const double link = leaving != kNobody && joining != kNobody ? swept_.row(leaving)[joining] : 0;
  double arrival = 0;
  if (joining != kNobody && leaving == kNobody) {
    arrival = linear[joining] / diagonal[joining] + random_.Normal() / std::sqrt(diagonal[joining]);
  } else if (joining != kNobody) {
    // The sign follows their correlation, so that the predictor moves little.
    const double precision = -1 / diagonal[leaving];
    const double schur = diagonal[joining] + link * link * precision;
    arrival = (linear[joining] + link * linear[leaving] * precision) / schur +
              (x_[leaving] - linear[leaving]) * std::copysign(std::sqrt(precision / schur), link);
  }
  const double released =
      leaving == kNobody ? 0 : (x_[leaving] - link * arrival) / diagonal[leaving];
  proposal_.Clear();
  for (const int i : swept_.active()) {
    if (i == leaving) continue;
    const PaddedVector& row = swept_.row(i);
    proposal_.Add(i, x_[i] - (leaving == kNobody ? 0 : row[leaving] * released) -
                         (joining == kNobody ? 0 : row[joining] * arrival));
  }
  if (joining != kNobody) proposal_.Add(joining, arrival);
  const Outcome outcome = Test();
  if (outcome.accepted && leaving != kNobody) x_[leaving] = 0;
  return outcome;
}

Correction::Outcome Correction::Refresh(double stride) {
  const std::span<const double> deviations = swept_.DrawDeviations(random_);
  const double kept = std::sqrt(1 - stride * stride);
  proposal_.Clear();
  for (size_t slot = 0; slot < deviations.size(); ++slot) {
    const int i = swept_.active()[slot];
    const double mean = swept_.linear()[i];
    proposal_.Add(i, mean + kept * (x_[i] - mean) + stride * deviations[slot]);
  }
  return Test();
}

Correction::Outcome Correction::Test() {
  const double rise = remainder_.Rise(proposal_);
  const double probability = std::isnan(rise) ? 0 : std::exp(-std::max(rise, 0.0));
  if (random_.Uniform() >= probability) return {probability, false};
  remainder_.Keep();
  for (size_t k = 0; k < proposal_.members.size(); ++k)
    x_[proposal_.members[k]] = proposal_.values[k];
  return {probability, true};
}

}  // namespace sticky
