// Leaps, which are mode-jumping proposals between the modes that a search has found. docs/modes.md
// proves that they are exact.
//
// A bridge joins the heaviest mode to another. Each of its two ends gives every coordinate on which
// they differ a probability of being in, and so gives a sub-model γ the probability Bₑ(γ). A leap
//
//   1. picks a bridge, and takes the chain to be at end e with the probability Bₑ(γ)/B(γ), where B
//      is the sum over both ends;
//   2. changes as few coordinates as will turn that end's probabilities into the other's;
//   3. draws all coefficients, and any noise precision, from a widened Laplace approximation q to
//      the new sub-model, and shifts any other hyperparameter by the difference between the two
//      ends;
//   4. accepts with the ratio  π(new) B(old) q(old) / π(old) B(new) q(new),  where π is exact.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/modes/laplace.h"
#include "core/numerics/range.h"
#include "core/samplers/moves/state_move.h"

namespace sticky {
namespace {

// No end is surer of a coordinate than this, so that every sub-model is within a leap's reach.
constexpr double kLeastProbability = 1e-3;

struct Bridge {
  Bridge(const Mode& heaviest, const Mode& other, const Spikes& spikes)
      : ends{&heaviest, &other}, weight(std::exp((other.log_basin - heaviest.log_basin) / 3)) {
    for (const int i : Union(heaviest.likely, other.likely)) {
      const auto at = [i](const Mode& mode) {
        return std::clamp(mode.Probability(i), kLeastProbability, 1 - kLeastProbability);
      };
      if (!spikes.Counts(i) || at(heaviest) == at(other)) continue;
      Span& span = spans.emplace_back(Span{i, {at(heaviest), at(other)}, {}});
      for (const int end : {0, 1}) {
        const double log_out = std::log1p(-span.probability[end]);
        span.log_odds[end] = std::log(span.probability[end]) - log_out;
        log_empty[end] += log_out;
      }
    }
  }

  struct Span {
    int coordinate;
    std::array<double, 2> probability;
    std::array<double, 2> log_odds;
  };

  // log Bₑ for each end.
  std::array<double, 2> LogProbabilities(std::span<const int> members) const {
    std::array<double, 2> sums = log_empty;
    for (const Span& span : spans) {
      if (!std::ranges::binary_search(members, span.coordinate)) continue;
      for (const int end : {0, 1}) sums[end] += span.log_odds[end];
    }
    return sums;
  }

  // A coordinate changes only toward the end that it goes to, and only as often as it must.
  std::vector<int> Cross(std::span<const int> members, int from, Random& random) const {
    std::vector<int> leaving;
    std::vector<int> joining;
    for (const auto& [i, probability, log_odds] : spans) {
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
  std::array<double, 2> log_empty{};  // log Bₑ with none of them in.
};

double LogSum(const std::array<double, 2>& logs) {
  const auto [low, high] = std::ranges::minmax(logs);
  return high + std::log1p(std::exp(low - high));
}

class Leaps {
 public:
  explicit Leaps(const SamplerContext& context) : context_(context) {
    const std::span<const Mode> modes = context.modes;
    for (size_t k = 1; k < modes.size(); ++k)
      total_weight_ += bridges_.emplace_back(modes[0], modes[k], context.target.spikes).weight;
  }

  bool operator()(State& state, int64_t& allowance) {
    Allowance work;
    Laplace laplace(*context_.target.potential, context_.target.spikes, work,
                    Laplace::Others::kHeld);
    const bool accepted = Offer(laplace, state);
    Spend(work.spent(), allowance);
    return accepted;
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

  bool Offer(Laplace& laplace, State& state) {
    Random& random = context_.random;
    const Bridge& bridge = PickBridge();
    const std::vector<int> members = laplace.spikes().Members(state.position);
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
    if (!forth) return false;
    const std::optional<SubModelFit> back = laplace.Fit(members, near(from));
    if (!back) return false;
    const WideFit proposal(*forth, laplace.expandable());
    State next = proposal.Draw(random);
    const auto log_weight = [&](const State& at, const SubModelFit& fit, const WideFit& wide) {
      return laplace.LogPosterior(at, fit) - wide.LogProposal(at) -
             LogSum(bridge.LogProbabilities(fit.members));
    };
    const double log_ratio = log_weight(next, *forth, proposal) -
                             log_weight(state, *back, WideFit(*back, laplace.expandable()));
    if (!(log_ratio > -random.Exponential())) return false;
    context_.trace.work().freezes += std::ssize(Difference(members, forth->members));
    context_.trace.work().thaws += std::ssize(Difference(forth->members, members));
    state.position = std::move(next.position);
    state.hyper = std::move(next.hyper);
    return true;
  }

  const SamplerContext context_;
  std::vector<Bridge> bridges_;
  double total_weight_ = 0;
};

}  // namespace

std::optional<StateMove> BindLeaps(const Target& target, const MoveTuning& tuning) {
  if (target.calibration.modes.empty()) return std::nullopt;
  return StateMove{MoveKind::kLeap, tuning.leaps,
                   [](const SamplerContext& context) {
                     return context.modes.size() < 2 ? StateMove::Offer() : Leaps(context);
                   },
                   64.0 * target.dimension()};
}

}  // namespace sticky
