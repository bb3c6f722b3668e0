#pragma once

#include <algorithm>
#include <memory>
#include <utility>

#include "core/numerics/poisson_time.h"
#include "core/samplers/sampler.h"

namespace sticky {

// Offers a Metropolis move of the whole state before some steps of a Gibbs sampler, whose Restart
// must take one. The warm-up sets how often, from counted work.
class Interleaved : public Sampler {
 public:
  // The move gets a share of the other work, and more as more of its offers are accepted.
  struct Schedule {
    double least_share;
    double share_per_acceptance;
    // In steps.
    double longest_warmup_period = kNever;
    double longest_period = kNever;
  };

  Interleaved(std::unique_ptr<Sampler> gibbs, Schedule schedule)
      : gibbs_(std::move(gibbs)), schedule_(schedule) {}

  absl::StatusOr<bool> Advance(int64_t& budget, State& state) final {
    const double longest = tuning_ ? schedule_.longest_warmup_period : schedule_.longest_period;
    if (!std::exchange(stepping_, true) && ++waited_ >= std::min(period_, longest)) {
      const Outcome outcome = Offer(state);
      if (outcome.accepted) gibbs_->Restart(state);
      budget -= static_cast<int64_t>(outcome.work);
      waited_ = 0;
      counted_.offers += 1;
      counted_.accepted += outcome.probability;
      counted_.offer_work += outcome.work;
    }
    const int64_t before = budget;
    STICKY_ASSIGN_OR_RETURN(ended, gibbs_->Advance(budget, state));
    counted_.step_work += static_cast<double>(before - budget);
    if (!ended) return false;
    stepping_ = false;
    counted_.steps += 1;
    if (tuning_) {
      const double share = schedule_.least_share +
                           schedule_.share_per_acceptance * counted_.accepted / counted_.offers;
      period_ =
          counted_.offer_work / counted_.offers / (share * counted_.step_work / counted_.steps);
    }
    return true;
  }

  bool Restart(const State& start) final { return gibbs_->Restart(start); }
  void SetSweeps(double sweeps) final { gibbs_->SetSweeps(sweeps); }
  void EndWarmup(State& state) final {
    tuning_ = false;
    gibbs_->EndWarmup(state);
  }
  bool Conditionals(std::span<double> inclusion) const final {
    return gibbs_->Conditionals(inclusion);
  }
  void Transfer(Archive& archive) final {
    archive(stepping_, tuning_, waited_, period_, counted_, *gibbs_);
  }

 protected:
  struct Outcome {
    double work = 0;  // In rough nanoseconds.
    double probability = 0;
    bool accepted = false;
  };

  virtual Outcome Offer(State& state) = 0;

 private:
  struct Counted {
    double offers = 0;
    double accepted = 0;
    double offer_work = 0;
    double steps = 0;
    double step_work = 0;
  };

  const std::unique_ptr<Sampler> gibbs_;
  const Schedule schedule_;

  bool stepping_ = false;
  bool tuning_ = true;
  double waited_ = 0;  // In steps, as is the period.
  double period_ = 0;
  Counted counted_;
};

}  // namespace sticky
