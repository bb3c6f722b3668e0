// A mode's core is the event that some coordinates are as in it: those of which it is sure, and the
// chains are not. Its mass over a chain's share of time in it estimates the total mass Z. So chains
// agree on Z, with each other and with the searches, just if each visits each core in proportion.
// A mode with many such coordinates can have most of its weight where a few differ, so it has a
// loose core too. docs/modes.md says what a shortfall adds to the errors.
#include "core/chain/audit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "core/chain/total_mass.h"

namespace sticky {
namespace {

// A coordinate defines a core if the mode is this sure of it, and the chains less sure than this.
constexpr double kModeIsSure = 0.9;
constexpr double kChainsAreSure = 0.75;
constexpr double kLooseShare = 0.2;  // Of those, that may differ in a loose core.
// After so many arrivals, a chain's batch means show its error.
constexpr double kEnoughArrivals = 10;
// The factor by which Laplace's approximation may overstate a mass.
constexpr double kMargin = 2;
// The draws are thinned, so they may lack so many visits by chance.
constexpr double kUnseenDraws = 3;
// The neighbours of a mode are drawn so many times, if they add this much to its log-mass.
constexpr int kFits = 48;
constexpr double kFewNeighbours = 0.3;
// A mode is not weighed if it would count for less than the first, though its log-mass had been
// understated by the second.
constexpr double kNegligible = 1e-3;
constexpr double kMostCorrection = 3;

struct Visits {
  double share;      // Of the draws.
  double arrivals;   // From a draw that was elsewhere.
  double most_seen;  // An upper bound on the share of time.
};

// Copies of a column count as one variable, which is in if any of them is.
class Copies {
 public:
  explicit Copies(std::span<const Mode> modes) {
    for (const Mode& mode : modes) {
      for (const std::vector<int>& copies : mode.copies) {
        for (const int i : copies) lists_[i] = copies;
      }
    }
  }

  bool IsFirst(int i) const { return !lists_.contains(i) || lists_.at(i)[0] == i; }
  double Count(int i) const {
    return Sum(i, [](int /*copy*/) { return 1.0; });
  }
  double Probability(int i, const auto& of_copy) const {
    return std::clamp(Sum(i, of_copy), 0.0, 1.0);
  }

 private:
  double Sum(int i, const auto& of_copy) const {
    const auto found = lists_.find(i);
    if (found == lists_.end()) return of_copy(i);
    double sum = 0;
    for (const int copy : found->second) sum += of_copy(copy);
    return sum;
  }

  std::map<int, std::span<const int>> lists_;
};

class Core {
 public:
  Core(const Mode& mode, const Copies& copies, const Target& target, const Summary& summary,
       std::span<const Chain* const> chains)
      : mode_(mode), copies_(copies) {
    for (int i = 0; i < target.dimension(); ++i) {
      const double own = copies.Probability(i, [&](int j) { return mode.Probability(j); });
      const double seen =
          copies.Probability(i, [&](int j) { return summary.estimates[j].inclusion; });
      if (!target.spikes.Counts(i) || !copies.IsFirst(i)) continue;
      if (own > kModeIsSure && seen < kChainsAreSure) sides_.emplace(i, true);
      if (1 - own > kModeIsSure && 1 - seen < kChainsAreSure) sides_.emplace(i, false);
    }
    for (const Chain* chain : chains) visits_.push_back(Count(*chain));
  }

  // Nothing if it has too few coordinates for any to differ.
  std::optional<Core> Loosened(std::span<const Chain* const> chains) const {
    Core loose = *this;
    loose.slack_ = static_cast<int>(kLooseShare * static_cast<double>(sides_.size()));
    if (!loose.IsLoose()) return std::nullopt;
    for (size_t k = 0; k < chains.size(); ++k) loose.visits_[k] = loose.Count(*chains[k]);
    return loose;
  }

  const Mode& mode() const { return mode_; }
  bool IsLoose() const { return slack_ > 0; }
  double Mean(double Visits::* figure) const {
    double sum = 0;
    for (const Visits& own : visits_) sum += own.*figure;
    return sum / static_cast<double>(visits_.size());
  }

  // The weight of what the chains have left out, if the core has this probability.
  double Shortfall(double probability) const {
    double sum = 0;
    for (const Visits& own : visits_) {
      sum += std::max(probability - kMargin * own.most_seen, 0.0) *
             std::max(1 - own.arrivals / kEnoughArrivals, 0.0);
    }
    return sum / static_cast<double>(visits_.size());
  }

  // Of the sub-models in it that are near the mode, by importance sampling. The mode's own figure
  // takes its neighbours to be independent. That can overstate them many times, or, under a prior
  // on the size, understate them. So some draws go further, by higher odds of differing from it.
  double LogMass(Laplace& laplace) const {
    constexpr std::array kBoosts = {1.0, 3.0, 8.0};
    const State peak = mode_.Peak(laplace.dimension());
    const std::optional<SubModelFit> own = laplace.Fit(mode_.members, peak);
    const double log_mass =
        mode_.log_mass + mode_.LogCopies() + (own ? LogCorrection(laplace, *own) : 0);
    const double neighbours = mode_.log_basin - mode_.log_mass - mode_.LogCopies();
    if (neighbours < kFewNeighbours) return log_mass;
    Random random(0, 0);
    double sum = 0;
    for (int k = 0; k < kFits; ++k) {
      std::vector<int> members;
      std::array chances = {1.0, 1.0, 1.0};
      for (const int i : mode_.likely) {
        const bool free = laplace.spikes().Counts(i) && (IsLoose() || !sides_.contains(i));
        const bool usual = mode_.Probability(i) >= 0.5;
        const double rare = free ? std::min(mode_.Probability(i), 1 - mode_.Probability(i)) : 0;
        const auto boosted = [&](size_t b) { return std::min(rare * kBoosts[b], 0.5); };
        const bool differs = random.Uniform() < boosted(k % kBoosts.size());
        if (usual != differs) members.push_back(i);
        for (size_t b = 0; b < kBoosts.size(); ++b)
          chances[b] *= differs ? boosted(b) : 1 - boosted(b);
      }
      const double chance = std::reduce(chances.begin(), chances.end()) / kBoosts.size();
      members = laplace.spikes().Led(members);
      if (!Holds([&](int i) { return std::ranges::binary_search(members, i); })) continue;
      if (const auto fit = laplace.Fit(members, peak))
        sum += std::exp(fit->log_mass - std::log(chance) - mode_.log_mass) / kFits;
    }
    return log_mass + std::clamp(std::log(sum), 0.0, neighbours + kMostCorrection / 2);
  }

 private:
  bool Holds(const auto& is_in) const {
    int slack = slack_;
    return std::ranges::all_of(sides_, [&](const auto& side) {
      return (copies_.Probability(side.first, is_in) > 0) == side.second || slack-- > 0;
    });
  }

  Visits Count(const Chain& chain) const {
    const auto& draws = chain.draws().kept();
    const auto count = static_cast<double>(draws.size());
    Visits visits{0, 0, 0};
    bool was_in = true;
    for (const auto& draw : draws) {
      const bool in = Holds([&](int i) { return (*draw)[i] != 0; });
      visits.share += in ? 1 / count : 0;
      visits.arrivals += in && !was_in ? 1 : 0;
      was_in = in;
    }
    visits.most_seen = visits.share + kUnseenDraws / count;
    if (sides_.empty()) return visits;
    // In the core, at least one of any `slack_` + 1 coordinates is on its side.
    std::vector<double> shares;
    for (const auto& [i, in] : sides_) {
      const double inclusion =
          copies_.Probability(i, [&](int j) { return chain.averages()->Inclusion(j); });
      shares.push_back(in ? inclusion : 1 - inclusion);
    }
    std::ranges::sort(shares);
    visits.most_seen =
        std::min(visits.most_seen, std::reduce(shares.begin(), shares.begin() + slack_ + 1));
    return visits;
  }

  const Mode& mode_;
  const Copies& copies_;
  std::map<int, bool> sides_;  // Whether each of its coordinates is in.
  int slack_ = 0;              // So many of them may be otherwise.
  std::vector<Visits> visits_;
};

}  // namespace

void Audit(const Plan& plan, std::span<const Chain* const> chains, Summary& summary) {
  const Target& target = *plan.target;
  summary.audited = true;
  const Copies copies(plan.known.modes);
  std::vector<Core> cores;
  for (const Mode& mode : plan.known.modes) {
    const Core& strict = cores.emplace_back(mode, copies, target, summary, chains);
    if (std::optional<Core> loose = strict.Loosened(chains)) cores.push_back(*std::move(loose));
  }
  if (std::ranges::all_of(cores, [](const Core& core) { return core.Shortfall(1) == 0; })) return;

  Allowance unlimited;
  Laplace laplace(*target.potential, target.spikes, unlimited);
  const double log_total = LogTotalMass(laplace, target, summary, chains);
  std::map<const Mode*, double> weights;
  for (const Core& core : cores) {
    // Where the chains have not been is no part of their total.
    const auto shortfall = [&](double log_mass) {
      const double ratio = std::exp(std::min(log_mass - log_total, 700.0));
      return core.Shortfall(ratio / (1 + std::max(ratio - core.Mean(&Visits::share), 0.0)));
    };
    if (shortfall(core.mode().log_basin + kMostCorrection) < kNegligible) continue;
    double& weight = weights[&core.mode()];
    weight = std::max(weight, shortfall(core.LogMass(laplace)));
  }
  std::map<int, double> errors;
  for (const auto& [mode, weight] : weights) {
    for (int i = 0; i < target.dimension(); ++i) {
      const double own =
          copies.Probability(i, [&](int j) { return mode->Probability(j); }) / copies.Count(i);
      const double error = weight * std::abs(own - summary.estimates[i].inclusion);
      if (error > summary.estimates[i].mcse / 100) errors[i] += error;
    }
  }
  for (auto [i, error] : errors) {
    double& mcse = summary.estimates[i].mcse;
    mcse = std::min(std::hypot(mcse, error), 0.5);
    summary.max_mcse = std::max(summary.max_mcse, mcse);
    summary.unvisited.emplace_back(i, std::min(error, 1.0));
  }
}

}  // namespace sticky
