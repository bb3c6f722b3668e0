#include "core/samplers/leaps.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/modes/climb.h"

namespace sticky {
namespace {

constexpr const char* kName = "leaps/1";  // With its revision, as in kernels.cc.
// No end is surer of a coordinate than this, so that every sub-model is within a leap's reach.
constexpr double kLeastProbability = 1e-3;
// Leaps get this share of the other work, and more as more of them are accepted.
constexpr double kLeastShare = 0.1;
constexpr double kSharePerAcceptance = 6;

struct Bridge {
  Bridge(const Mode& heaviest, const Mode& other, const Spikes& spikes)
      : ends{&heaviest, &other}, weight(std::exp((other.log_basin - heaviest.log_basin) / 3)) {
    for (const int i : Union(heaviest.likely, other.likely)) {
      const auto at = [i](const Mode& mode) {
        return std::clamp(mode.Probability(i), kLeastProbability, 1 - kLeastProbability);
      };
      if (spikes.Counts(i) && at(heaviest) != at(other))
        spans.push_back({i, {at(heaviest), at(other)}});
    }
  }

  struct Span {
    int coordinate;
    std::array<double, 2> probability;
  };

  // log Bₑ for each end.
  std::array<double, 2> LogProbabilities(std::span<const int> members) const {
    std::array<double, 2> sums{};
    for (const auto& [i, probability] : spans) {
      const bool in = std::ranges::binary_search(members, i);
      for (const int end : {0, 1})
        sums[end] += std::log(in ? probability[end] : 1 - probability[end]);
    }
    return sums;
  }

  // A coordinate changes only toward the end that it goes to, and only as often as it must.
  std::vector<int> Cross(std::span<const int> members, int from, Random& random) const {
    std::vector<int> leaving;
    std::vector<int> joining;
    for (const auto& [i, probability] : spans) {
      const bool in = std::ranges::binary_search(members, i);
      const double stays = in ? probability[1 - from] / probability[from]
                              : (1 - probability[1 - from]) / (1 - probability[from]);
      if (random.Uniform() > stays) (in ? leaving : joining).push_back(i);
    }
    return Union(Difference(members, leaving), joining);
  }

  std::array<const Mode*, 2> ends;
  double weight;  // How often it is picked. A light mode needs fewer visits, but must have some.
  std::vector<Span> spans;
};

double LogSum(const std::array<double, 2>& logs) {
  const auto [low, high] = std::ranges::minmax(logs);
  return high + std::log1p(std::exp(low - high));
}

class Leaping : public Sampler {
 public:
  Leaping(std::unique_ptr<Sampler> gibbs, const SamplerContext& context)
      : gibbs_(std::move(gibbs)), context_(context) {
    const std::vector<Mode>& modes = context.target.calibration.modes;
    for (size_t k = 1; k < modes.size(); ++k)
      total_weight_ += bridges_.emplace_back(modes[0], modes[k], context.target.spikes).weight;
  }

  absl::StatusOr<bool> Advance(int64_t& budget, State& state) override {
    if (!std::exchange(stepping_, true) && ++waited_ >= period_) {
      Laplace laplace(*context_.target.potential, context_.target.spikes, Laplace::Others::kHeld);
      const double probability = Leap(laplace, state);
      budget -= static_cast<int64_t>(laplace.work());
      waited_ = 0;
      counted_.leaps += 1;
      counted_.accepted += probability;
      counted_.leap_work += laplace.work();
    }
    const int64_t before = budget;
    STICKY_ASSIGN_OR_RETURN(ended, gibbs_->Advance(budget, state));
    counted_.step_work += static_cast<double>(before - budget);
    if (!ended) return false;
    stepping_ = false;
    counted_.steps += 1;
    if (tuning_) {
      const double share = kLeastShare + kSharePerAcceptance * counted_.accepted / counted_.leaps;
      period_ = counted_.leap_work / counted_.leaps / (share * counted_.step_work / counted_.steps);
    }
    return true;
  }

  bool Restart(const State& start) override { return gibbs_->Restart(start); }
  void SetSweeps(double sweeps) override { gibbs_->SetSweeps(sweeps); }
  void EndWarmup(State& state) override {
    tuning_ = false;
    gibbs_->EndWarmup(state);
  }
  bool Conditionals(std::span<double> inclusion) const override {
    return gibbs_->Conditionals(inclusion);
  }
  void Transfer(Archive& archive) override {
    archive(stepping_, tuning_, waited_, period_, counted_, *gibbs_);
  }

 private:
  struct Counted {
    double leaps = 0;
    double accepted = 0;
    double leap_work = 0;
    double steps = 0;
    double step_work = 0;
  };

  const Bridge& PickBridge() {
    double rest = context_.random.Uniform() * total_weight_;
    for (const Bridge& bridge : bridges_) {
      rest -= bridge.weight;
      if (rest < 0) return bridge;
    }
    return bridges_.back();
  }

  // Returns the probability with which it was accepted.
  double Leap(Laplace& laplace, State& state) {
    Random& random = context_.random;
    const Bridge& bridge = PickBridge();
    const std::vector<int> members = laplace.Members(state);
    const std::array<double, 2> here = bridge.LogProbabilities(members);
    const int from = random.Logit() < here[1] - here[0] ? 1 : 0;
    const auto near = [&](int end) {
      State peak = bridge.ends[end]->Peak(laplace.dimension());
      peak.hyper = state.hyper;
      if (end != from) peak.hyper.Shift(bridge.ends[from]->hyper, bridge.ends[end]->hyper);
      if (const double tau = bridge.ends[end]->hyper.Get(kNoisePrecision, 0); tau > 0)
        peak.hyper.Set(kNoisePrecision, tau);
      return peak;
    };
    const std::optional<SubModelFit> forth =
        laplace.Fit(laplace.spikes().Led(bridge.Cross(members, from, random)), near(1 - from));
    if (!forth) return 0;
    const std::optional<SubModelFit> back = laplace.Fit(members, near(from));
    if (!back) return 0;
    State next = forth->Draw(random);
    const auto log_weight = [&](const State& at, const SubModelFit& fit) {
      return laplace.LogPosterior(at, fit.members) - fit.LogProposal(at) -
             LogSum(bridge.LogProbabilities(fit.members));
    };
    const double log_ratio = log_weight(next, *forth) - log_weight(state, *back);
    const double probability = std::isnan(log_ratio) ? 0 : std::exp(std::min(log_ratio, 0.0));
    if (random.Uniform() >= probability) return probability;
    context_.trace.work().freezes += std::ssize(Difference(members, forth->members));
    context_.trace.work().thaws += std::ssize(Difference(forth->members, members));
    state.position = std::move(next.position);
    state.hyper = std::move(next.hyper);
    gibbs_->Restart(state);
    return probability;
  }

  const std::unique_ptr<Sampler> gibbs_;
  const SamplerContext context_;
  std::vector<Bridge> bridges_;
  double total_weight_ = 0;

  bool stepping_ = false;
  bool tuning_ = true;
  double waited_ = 0;  // In steps, as is the period.
  double period_ = 0;
  Counted counted_;
};

}  // namespace

Kernel WithLeaps(Kernel gibbs, const Target& target) {
  if (target.calibration.modes.size() < 2) return gibbs;
  absl::StrAppend(&gibbs.name, " ", kName);
  gibbs.chain_bytes += 64.0 * target.dimension();
  gibbs.make = [make = std::move(gibbs.make)](const SamplerContext& context, const State& start) {
    return std::make_unique<Leaping>(make(context, start), context);
  };
  return gibbs;
}

}  // namespace sticky
