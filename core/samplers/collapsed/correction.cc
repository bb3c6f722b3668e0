#include "core/samplers/collapsed/correction.h"

#include <algorithm>
#include <cmath>

namespace sticky {
namespace {

constexpr double kRisesPerGradient = 2;
// A path whose kinetic energy has changed by this much is lost to rounding.
constexpr double kDivergence = 1e12;

}  // namespace

Correction::Outcome Correction::Change(SetChange& change) {
  const std::span<const double> shifts = change.Draw(x_, random_);
  const std::span<const int> members = change.members();
  proposal_.Clear();
  for (const int i : swept_.active()) {
    if (std::ranges::count(change.leaving(), i) > 0) continue;
    double value = x_[i];
    for (size_t k = 0; k < members.size(); ++k) value -= swept_.row(i)[members[k]] * shifts[k];
    proposal_.Add(i, value);
  }
  for (size_t k = change.leaving().size(); k < members.size(); ++k)
    proposal_.Add(members[k], shifts[k]);
  return Test();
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

Correction::Outcome Correction::FollowPath(double angle, int steps) {
  const std::span<const double> deviations = swept_.DrawDeviations(random_);
  velocity_.assign(deviations.begin(), deviations.end());
  proposal_.Clear();
  for (const int i : swept_.active()) proposal_.Add(i, x_[i]);
  double kinetic_rise = 0;
  for (int step = 0; step < steps; ++step) {
    Turn(angle / 2);
    kinetic_rise += Kick(angle);
    if (!(std::abs(kinetic_rise) < kDivergence)) return {0, false};
    Turn(angle / 2);
  }
  return Test(kinetic_rise);
}

double Correction::PathCost(int steps) const {
  const auto active = static_cast<double>(swept_.active().size());
  return Cost() + steps * (kRisesPerGradient * Cost() + active * active);
}

void Correction::Turn(double angle) {
  const double cosine = std::cos(angle);
  const double sine = std::sin(angle);
  for (size_t slot = 0; slot < velocity_.size(); ++slot) {
    const double mean = swept_.linear()[proposal_.members[slot]];
    const double deviation = proposal_.values[slot] - mean;
    proposal_.values[slot] = mean + cosine * deviation + sine * velocity_[slot];
    velocity_[slot] = cosine * velocity_[slot] - sine * deviation;
  }
}

double Correction::Kick(double angle) {
  const std::vector<int>& members = proposal_.members;
  gradient_.resize(members.size());
  remainder_.Gradient(proposal_, gradient_);
  for (double& slope : gradient_) slope *= inverse_temperature_;
  double rise = 0;
  for (size_t a = 0; a < members.size(); ++a) {
    // The swept matrix holds minus the covariances, and keeps its diagonal apart.
    const PaddedVector& row = swept_.row(members[a]);
    double change = 0;
    for (size_t b = 0; b < members.size(); ++b)
      change += angle * gradient_[b] * (a == b ? swept_.diagonal()[members[a]] : row[members[b]]);
    rise -= angle * gradient_[a] * (velocity_[a] + change / 2);
    velocity_[a] += change;
  }
  return rise;
}

Correction::Outcome Correction::Test(double kinetic_rise) {
  const double rise = inverse_temperature_ * remainder_.Rise(proposal_) + kinetic_rise;
  const double probability = std::isnan(rise) ? 0 : std::exp(-std::max(rise, 0.0));
  if (random_.Uniform() >= probability) return {probability, false};
  remainder_.Keep();
  for (size_t k = 0; k < proposal_.members.size(); ++k)
    x_[proposal_.members[k]] = proposal_.values[k];
  return {probability, true};
}

}  // namespace sticky
