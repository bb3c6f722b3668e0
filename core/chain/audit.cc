// A mode's core is the event that some coordinates are as in it: those of which it is sure, and the
// chains are not. Its mass over a chain's share of time in it estimates the total mass Z. So chains
// agree on Z, with each other and with the searches, just if each visits each core in proportion.
// A mode with many such coordinates can have most of its weight where a few differ, so it has a
// loose core too. Where columns have copies, it has both again, with each column and its copies as
// one variable. docs/modes.md says what a shortfall adds to the errors.
#include "core/chain/audit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "core/chain/causes.h"
#include "core/chain/overfull.h"
#include "core/chain/total_mass.h"
#include "core/modes/climb.h"
#include "core/numerics/range.h"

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

// What a core is stated in. A variable is a column with any copies, and is in if any of them is.
class Variables {
 public:
  // Each column by itself.
  Variables() = default;
  // With the mode's own copies, and then those of the other modes that do not overlap.
  Variables(const Mode& mode, std::span<const Mode> others) {
    for (const Copies& copies : mode.copies) Add(copies);
    const auto is_taken = [&](int i) {
      return lists_.contains(i) || std::ranges::binary_search(mode.members, i);
    };
    for (const Mode& other : others) {
      for (const Copies& copies : other.copies) {
        if (std::ranges::none_of(copies.columns, is_taken)) Add(copies);
      }
    }
  }

  bool HasCopies() const { return !lists_.empty(); }
  bool IsFirst(int i) const { return !lists_.contains(i) || lists_.at(i)->columns[0] == i; }
  // That column i is the one, if its variable is in.
  double Share(int i) const {
    if (!lists_.contains(i)) return 1;
    const Copies& own = *lists_.at(i);
    return own.odds[std::ranges::find(own.columns, i) - own.columns.begin()] / own.Total();
  }
  double Probability(int i, const auto& of_column) const {
    const auto found = lists_.find(i);
    if (found == lists_.end()) return std::clamp<double>(of_column(i), 0, 1);
    double sum = 0;
    for (const int copy : found->second->columns) sum += of_column(copy);
    return std::clamp(sum, 0.0, 1.0);
  }

 private:
  void Add(const Copies& copies) {
    for (const int i : copies.columns) lists_[i] = &copies;
  }

  std::map<int, const Copies*> lists_;
};

// Puts a random one of the copies in its member's place, by their odds. Returns its chance.
double DrawCopy(const Copies& copies, Random& random, std::vector<int>& members) {
  double rest = random.Uniform() * copies.Total();
  size_t k = 0;
  for (; k + 1 < copies.odds.size() && rest >= copies.odds[k]; ++k) rest -= copies.odds[k];
  if (std::erase(members, copies.columns[0]) == 0) return 1;
  members = Union(members, std::span(&copies.columns[k], 1));
  return copies.odds[k] / copies.Total();
}

class Core {
 public:
  Core(const Mode& mode, Variables variables, const Target& target, const Summary& summary,
       std::span<const Chain* const> chains)
      : mode_(&mode), variables_(std::move(variables)), by_size_(IsSaturated(target, mode)) {
    for (int i = 0; i < target.dimension() && !by_size_; ++i) {
      const double own = InMode(i);
      const double seen =
          variables_.Probability(i, [&](int j) { return summary.estimates[j].inclusion; });
      if (!target.spikes.Counts(i) || !variables_.IsFirst(i)) continue;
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

  // That column i is in, given the core.
  double Inclusion(int i) const { return InMode(i) * variables_.Share(i); }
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

  double RoughLogMass() const {
    return mode_->log_basin - (variables_.HasCopies() ? 0 : mode_->LogCopies());
  }

  // Of the sub-models in it that are near the mode, by importance sampling. The rough figure takes
  // neighbours and copies to be independent. That can overstate them many times, or, under a prior
  // on the size, understate them. So some draws go further, by higher odds of differing from it.
  double LogMass(Laplace& laplace) const {
    constexpr std::array kBoosts = {1.0, 3.0, 8.0};
    const State peak = mode_->Peak(laplace.dimension());
    const std::optional<SubModelFit> own = laplace.Fit(mode_->members, peak);
    const double log_mass = mode_->log_mass + (own ? LogCorrection(laplace, *own) : 0);
    const double neighbours = RoughLogMass() - mode_->log_mass;
    if (by_size_) return log_mass + neighbours;
    if (neighbours < kFewNeighbours) return log_mass;
    Random random(0, 0);
    double sum = 0;
    for (int k = 0; k < kFits; ++k) {
      std::vector<int> members;
      std::array chances = {1.0, 1.0, 1.0};
      for (const int i : mode_->likely) {
        const bool free = laplace.spikes().Counts(i) && (IsLoose() || !sides_.contains(i));
        const bool usual = mode_->Probability(i) >= 0.5;
        const double rare = free ? std::min(mode_->Probability(i), 1 - mode_->Probability(i)) : 0;
        const auto boosted = [&](size_t b) { return std::min(rare * kBoosts[b], 0.5); };
        const bool differs = random.Uniform() < boosted(k % kBoosts.size());
        if (usual != differs) members.push_back(i);
        for (size_t b = 0; b < kBoosts.size(); ++b)
          chances[b] *= differs ? boosted(b) : 1 - boosted(b);
      }
      double chance = std::reduce(chances.begin(), chances.end()) / kBoosts.size();
      for (const Copies& copies : mode_->copies)
        chance *= variables_.HasCopies() ? DrawCopy(copies, random, members) : 1;
      members = laplace.spikes().Led(members);
      if (!Holds([&](int i) { return std::ranges::binary_search(members, i); })) continue;
      if (const auto fit = laplace.Fit(members, peak))
        sum += std::exp(fit->log_mass - std::log(chance) - mode_->log_mass) / kFits;
    }
    return log_mass + std::clamp(std::log(sum), 0.0, neighbours + kMostCorrection / 2);
  }

 private:
  double InMode(int i) const {
    return variables_.Probability(i, [&](int j) { return mode_->Probability(j); });
  }

  bool Holds(const auto& is_in) const {
    int slack = slack_;
    return std::ranges::all_of(sides_, [&](const auto& side) {
      return (variables_.Probability(side.first, is_in) > 0) == side.second || slack-- > 0;
    });
  }

  Visits Count(const Chain& chain) const {
    const auto& draws = chain.draws().kept();
    const auto count = static_cast<double>(draws.size());
    Visits visits{0, 0, 0};
    bool was_in = true;
    for (const auto& draw : draws) {
      size_t size = 0;
      if (by_size_) draw->ForEach([&](int /*i*/, double /*value*/) { ++size; });
      const bool in =
          by_size_ ? size == mode_->members.size() : Holds([&](int i) { return (*draw)[i] != 0; });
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
          variables_.Probability(i, [&](int j) { return chain.averages()->Inclusion(j); });
      shares.push_back(in ? inclusion : 1 - inclusion);
    }
    std::ranges::sort(shares);
    visits.most_seen =
        std::min(visits.most_seen, std::reduce(shares.begin(), shares.begin() + slack_ + 1));
    return visits;
  }

  const Mode* mode_;
  Variables variables_;
  bool by_size_;               // Whether it is all sub-models of the mode's size, with no sides.
  std::map<int, bool> sides_;  // Whether each of its coordinates is in.
  int slack_ = 0;              // So many of them may be otherwise.
  std::vector<Visits> visits_;
};

// A basin is joined by swaps too, which a flow alone does not make. Until the chains agree, that
// would only be one more sign of a short run.
std::vector<Mode> ModesToCheck(const Plan& plan, const Summary& summary) {
  std::vector<Mode> modes = plan.known.modes;
  if (modes.empty() || plan.HasSweeps() || summary.max_rhat > Summary::kLargestAgreeingRhat)
    return modes;
  Allowance allowance(plan.options.search.guess_work);
  Laplace laplace(*plan.target->potential, plan.target->spikes, allowance);
  for (Mode& mode : SubModelTerrain(laplace, plan.options.search).Swapped(modes[0])) {
    if (std::ranges::count(modes, mode.members, &Mode::members) == 0)
      modes.push_back(std::move(mode));
  }
  return modes;
}

std::map<int, double> ErrorsFromModes(const Plan& plan, std::span<const Chain* const> chains,
                                      const Summary& summary) {
  const Target& target = *plan.target;
  const std::vector<Mode> modes = ModesToCheck(plan, summary);
  std::vector<std::vector<Core>> neglected;  // By mode.
  for (const Mode& mode : modes) {
    std::vector<Core> cores;
    const auto add = [&](Variables variables) {
      cores.emplace_back(mode, std::move(variables), target, summary, chains);
      if (std::optional<Core> loose = cores.back().Loosened(chains))
        cores.push_back(*std::move(loose));
    };
    add({});
    if (Variables joined(mode, modes); joined.HasCopies()) add(std::move(joined));
    std::erase_if(cores, [](const Core& core) { return core.Shortfall(1) == 0; });
    if (!cores.empty()) neglected.push_back(std::move(cores));
  }
  if (neglected.empty()) return {};

  Allowance unlimited;
  Laplace laplace(*target.potential, target.spikes, unlimited);
  const double log_total = LogTotalMass(laplace, target, summary, chains);
  std::map<int, double> errors;
  for (const std::vector<Core>& cores : neglected) {
    std::map<int, double> worst;
    for (const Core& core : cores) {
      // Where the chains have not been is no part of their total.
      const auto shortfall = [&](double log_mass) {
        const double ratio = std::exp(std::min(log_mass - log_total, 700.0));
        return core.Shortfall(ratio / (1 + std::max(ratio - core.Mean(&Visits::share), 0.0)));
      };
      if (shortfall(core.RoughLogMass() + kMostCorrection) < kNegligible) continue;
      const double weight = shortfall(core.LogMass(laplace));
      for (int i = 0; i < target.dimension(); ++i) {
        const double error = weight * std::abs(core.Inclusion(i) - summary.estimates[i].inclusion);
        if (error > summary.estimates[i].mcse / 100) worst[i] = std::max(worst[i], error);
      }
    }
    for (const auto& [i, error] : worst) errors[i] += error;
  }
  return errors;
}

}  // namespace

void Audit(const Plan& plan, std::span<const Chain* const> chains, Summary& summary) {
  summary.audited = true;
  std::map<int, double> errors = ErrorsFromModes(plan, chains, summary);
  const double overfull = OverfullWeight(plan, summary);
  for (int i = 0; i < plan.target->dimension() && overfull > kNegligible; ++i) {
    if (plan.target->spikes.Sticks(i)) errors[i] += overfull * (1 - summary.estimates[i].inclusion);
  }
  const DoubtfulTerm term = FindDoubtfulTerm(plan, summary, plan.options.search.guess_work);
  for (const int i : term.levels) errors[i] = std::max(errors[i], term.inclusion);
  for (auto [i, error] : errors) {
    double& mcse = summary.estimates[i].mcse;
    mcse = std::min(std::hypot(mcse, error), 0.5);
    summary.max_mcse = std::max(summary.max_mcse, mcse);
    summary.unvisited.emplace_back(i, std::min(error, 1.0));
  }
}

}  // namespace sticky
