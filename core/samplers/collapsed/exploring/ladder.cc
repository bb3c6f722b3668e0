// Let U be the log-mass, and Z(β) the sum of exp(βU) over the sub-models. Then (log Z)' is the mean
// of U on the rung β, and (log Z)'' its variance. Rungs are visited equally if their weights are
// 1/Z, so by the trapezium rule a step from β to β' should have the odds exp((β' - β)(U - m)),
// where m is halfway between the two means. Any other weights are exact too.
#include "core/samplers/collapsed/exploring/ladder.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace sticky {
namespace {

constexpr int kFewestSteps = 16;  // On a rung, to learn from.

}  // namespace

bool Ladder::Step(double log_mass, double size, Random& random) {
  if (steps_ == 0) rungs_[0].mean = log_mass;
  hot_steps_ = IsCold() ? 0 : hot_steps_ + 1;
  if (hot_steps_ > tuning_.longest_excursion + steps_ / tuning_.excursions_in_run) {
    GiveUp();
    return false;
  }
  Rung& own = rungs_[rung_];
  ++own.count;
  own.deviations += log_mass - own.mean;
  own.squares += std::pow(log_mass - own.mean, 2);
  if (IsCold()) sizes_ += size;
  ++steps_;
  if (std::has_single_bit(static_cast<uint64_t>(steps_)) && steps_ >= kFewestSteps) {
    hottest_ = std::max(hottest_ - tuning_.recovery, tuning_.hottest);
    Adapt();
  }

  rising_ = rising_ || IsCold();
  const size_t next = rising_ ? rung_ + 1 : rung_ - 1;
  const auto log_odds = [&](const Rung& from, const Rung& to) {
    return (to.inverse_temperature - from.inverse_temperature) *
           (log_mass - (from.mean + to.mean) / 2);
  };
  if (next < rungs_.size() && (!rising_ || size <= most_size_) &&
      log_odds(rungs_[rung_], rungs_[next]) > -random.Exponential()) {
    rung_ = next;
  } else {
    rising_ = !rising_;
  }
  return true;
}

// What it saw on the way is forgotten.
void Ladder::GiveUp() {
  hottest_ = (1 + rungs_.back().inverse_temperature) / 2;
  rungs_.resize(1);
  rung_ = 0;
  Adapt();
}

// Between two rungs, a mean that falls faster than their variances say shows a change of phase.
Ladder::Rung Ladder::Foresee(double inverse_temperature) const {
  const auto hotter = std::ranges::find_if(
      rungs_, [&](const Rung& rung) { return rung.inverse_temperature < inverse_temperature; });
  const Rung& colder = *(hotter - 1);
  const double fall = colder.inverse_temperature - inverse_temperature;
  if (hotter == rungs_.end()) {
    const double growth = colder.inverse_temperature / inverse_temperature;
    return {inverse_temperature, colder.mean - fall * colder.variance * growth,
            colder.variance * growth * growth};
  }
  const double gap = colder.inverse_temperature - hotter->inverse_temperature;
  const auto between = [&](double Rung::* figure) {
    return std::lerp(colder.*figure, *hotter.*figure, fall / gap);
  };
  return {inverse_temperature, between(&Rung::mean),
          std::max(between(&Rung::variance), (colder.mean - hotter->mean) / gap)};
}

void Ladder::Adapt() {
  if (rungs_[0].count > 0)
    most_size_ = std::ceil(tuning_.most_growth * std::exchange(sizes_, 0) / rungs_[0].count) +
                 tuning_.spare_size;
  // A rung that has had few visits is foreseen again from those below it.
  std::vector<Rung> old = std::exchange(rungs_, {});
  for (Rung& rung : old) {
    if (rung.count >= kFewestSteps) {
      const double shift = rung.deviations / rung.count;
      rung.mean += shift;
      rung.variance = std::max(rung.squares / rung.count - shift * shift, 0.0);
    }
    if (rung.count >= kFewestSteps || rungs_.empty()) rungs_.push_back(rung);
  }
  const double hottest_seen = rungs_.back().inverse_temperature;
  std::vector<Rung> rungs = {Foresee(1)};
  while (rungs.size() < tuning_.most_rungs) {
    const Rung& top = rungs.back();
    if (top.inverse_temperature < std::max(hottest_ * 1.01, hottest_seen * 0.99)) break;
    const Rung next = Foresee(std::max(
        top.inverse_temperature -
            std::min(tuning_.rung_spacing / std::sqrt(top.variance), tuning_.widest_spacing),
        hottest_));
    rungs.push_back(next);
  }
  rungs_ = std::move(rungs);
  rung_ = std::min(rung_, rungs_.size() - 1);
}

}  // namespace sticky
