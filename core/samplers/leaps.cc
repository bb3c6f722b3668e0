#include "core/samplers/leaps.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/modes/climb.h"
#include "core/samplers/interleaved.h"

namespace sticky {
namespace {

constexpr const char* kName = "leaps/1";  // With its revision, as in kernels.cc.
// No end is surer of a coordinate than this, so that every sub-model is within a leap's reach.
constexpr double kLeastProbability = 1e-3;
constexpr Interleaved::Schedule kSchedule = {.least_share = 0.1, .share_per_acceptance = 6};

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

class Leaping : public Interleaved {
 public:
  Leaping(std::unique_ptr<Sampler> gibbs, const SamplerContext& context)
      : Interleaved(std::move(gibbs), kSchedule), context_(context) {
    const std::vector<Mode>& modes = context.target.calibration.modes;
    for (size_t k = 1; k < modes.size(); ++k)
      total_weight_ += bridges_.emplace_back(modes[0], modes[k], context.target.spikes).weight;
  }

 private:
  const Bridge& PickBridge() {
    double rest = context_.random.Uniform() * total_weight_;
    for (const Bridge& bridge : bridges_) {
      rest -= bridge.weight;
      if (rest < 0) return bridge;
    }
    return bridges_.back();
  }

  Outcome Offer(State& state) override {
    Laplace laplace(*context_.target.potential, context_.target.spikes, Laplace::Others::kHeld);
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
    if (!forth) return {laplace.work()};
    const std::optional<SubModelFit> back = laplace.Fit(members, near(from));
    if (!back) return {laplace.work()};
    State next = forth->Draw(random);
    const auto log_weight = [&](const State& at, const SubModelFit& fit) {
      return laplace.LogPosterior(at, fit.members) - fit.LogProposal(at) -
             LogSum(bridge.LogProbabilities(fit.members));
    };
    const double log_ratio = log_weight(next, *forth) - log_weight(state, *back);
    const double probability = std::isnan(log_ratio) ? 0 : std::exp(std::min(log_ratio, 0.0));
    if (random.Uniform() >= probability) return {laplace.work(), probability};
    context_.trace.work().freezes += std::ssize(Difference(members, forth->members));
    context_.trace.work().thaws += std::ssize(Difference(forth->members, members));
    state.position = std::move(next.position);
    state.hyper = std::move(next.hyper);
    return {laplace.work(), probability, true};
  }

  const SamplerContext context_;
  std::vector<Bridge> bridges_;
  double total_weight_ = 0;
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
