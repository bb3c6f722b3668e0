// Call a term inner if it is a margin of another, and otherwise outer. Once the inner ones are
// chosen, each outer term is either barred or free, so the outer ones are summed in closed form.
// The choices of inner ones are enumerated, or else drawn by importance sampling.
#include "core/priors/prior_inclusion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "core/numerics/random.h"
#include "core/numerics/special.h"
#include "core/priors/term_symmetry.h"

namespace sticky {
namespace {

// In visits to terms.
constexpr double kMostEnumerated = 3e7;
constexpr double kMostSampled = 2e8;
// Relative standard errors of the odds.
constexpr double kWantedError = 0.01;
constexpr double kMostError = 0.05;

// The log of a sum, which is held as a multiple of its largest part so far.
struct LogSum {
  void Add(double log_part) {
    if (log_part == -kNeverSticks) return;
    const double ratio = std::exp(-std::abs(log_part - largest));
    const auto [old, added] = log_part > largest ? std::pair(ratio, 1.0) : std::pair(1.0, ratio);
    share = share * old + added;
    squares = squares * old * old + added * added;
    largest = std::max(log_part, largest);
  }
  double value() const { return largest + std::log(share); }
  // At most, if the parts are independent draws.
  double RelativeVariance() const { return share > 0 ? squares / share / share : kNeverSticks; }

  double largest = -kNeverSticks;
  double share = 0;
  double squares = 0;
};

// Adds up the weights of the sub-models with each kind of term, and without it.
class Ledger {
 public:
  Ledger(const TermStructure& terms, const std::vector<double>& odds, const Weights& weights,
         const std::vector<int>& first)
      : terms_(terms), odds_(odds), weights_(weights), in_(terms.count()), log_factors_(1) {
    for (int t = 0; t < terms.count(); ++t) {
      if (odds[t] != kNeverSticks) kinds_[first[t]].members.push_back(t);
      log_factors_.push_back(log_factors_.back() + std::log(weights.Factor(t)));
    }
  }

  // The choice of inner terms.
  void Set(int t, bool in) { in_[t] = in ? 1 : 0; }
  bool IsFree(int t) const {
    return std::ranges::all_of(terms_[t].margins, [this](int margin) { return in_[margin] != 0; });
  }

  // Adds that choice, with its weight multiplied by exp(log_weight). Returns the log of the
  // product.
  double Add(double log_weight) {
    int size = 0;
    int free = 0;
    for (auto& [first, kind] : kinds_) {
      const bool inner = IsInner(first);
      const auto count = static_cast<int>(std::ranges::count_if(
          kind.members, [&](int t) { return inner ? in_[t] != 0 : IsFree(t); }));
      kind.count = count;
      (inner ? size : free) += count;
      if (count > 0 && inner) log_weight += count * std::log(odds_[first]);
      if (count > 0 && !inner && !HasSizeFactor()) log_weight += count * std::log1p(odds_[first]);
    }
    const auto [log_sum, chance] = SumOverFree(size, HasSizeFactor() ? free : 0);
    for (auto& [first, kind] : kinds_) {
      if (!IsInner(first)) kind.count *= HasSizeFactor() ? chance : 1 / (1 + 1 / odds_[first]);
      const auto all = static_cast<double>(kind.members.size());
      if (kind.count > 0) kind.with.Add(log_weight + log_sum + std::log(kind.count));
      kind.without.Add(log_weight + log_sum + std::log(all - kind.count));
    }
    work_ += terms_.count() + 20 * static_cast<double>(kinds_.size());
    return log_weight + log_sum;
  }

  double work() const { return work_; }
  bool IsWithin(double error) const {
    return std::ranges::all_of(kinds_,
                               [&](const auto& kind) { return kind.second.Error() < error; });
  }
  std::vector<std::optional<double>> Inclusions(double most_error) const {
    std::vector<std::optional<double>> inclusion(terms_.count(), 1.0);
    for (const auto& [first, kind] : kinds_) {
      for (const int t : kind.members) {
        inclusion[t] = Logistic(kind.with.value() - kind.without.value());
        if (kind.Error() > most_error) inclusion[t].reset();
      }
    }
    return inclusion;
  }

 private:
  struct Kind {
    double Error() const { return std::sqrt(with.RelativeVariance() + without.RelativeVariance()); }

    std::vector<int> members;
    double count = 0;  // In the present choice: how many are in, or expected to be.
    LogSum with;
    LogSum without;
  };

  bool IsInner(int t) const { return !terms_[t].above.empty(); }
  bool HasSizeFactor() const { return (weights_.features() & kSizeFactor) != 0; }

  // Over all choices among `free` terms of odds 1, beside `size` others: the log of their summed
  // weights, and the chance that any one of them is in.
  std::pair<double, double> SumOverFree(int size, int free) {
    if (free == 0) return {log_factors_[size], 0};
    const auto [entry, fresh] = over_free_.try_emplace({size, free});
    if (!fresh) return entry->second;
    LogSum sum;
    LogSum chosen;
    double log_ways = 0;
    for (int count = 0; count <= free; ++count) {
      sum.Add(log_ways + log_factors_[size + count]);
      chosen.Add(log_ways + log_factors_[size + count] + std::log(count));
      log_ways += std::log((free - count) / (count + 1.0));
    }
    work_ += 20.0 * free;
    const double chance = std::min(std::exp(chosen.value() - sum.value()) / free, 1.0);
    return entry->second = {sum.value(), chance};
  }

  const TermStructure& terms_;
  const std::vector<double>& odds_;
  const Weights& weights_;
  std::vector<uint8_t> in_;
  std::vector<double> log_factors_;  // The weights' part of a sub-model of each size.
  std::map<int, Kind> kinds_;        // By their first members.
  std::map<std::pair<int, int>, std::pair<double, double>> over_free_;
  double work_ = 0;
};

// The inner terms, in groups of which it matters only how many are in. Margins come first.
std::vector<std::vector<int>> Groups(const TermStructure& terms, const std::vector<int>& first) {
  std::map<int, std::vector<int>> by_first;
  for (int t = 0; t < terms.count(); ++t) {
    const auto is_outer = [&](int above) { return terms[above].above.empty(); };
    const bool plain = terms[t].margins.empty() && std::ranges::all_of(terms[t].above, is_outer);
    if (!is_outer(t)) by_first[plain ? first[t] : t].push_back(t);
  }
  std::vector<std::vector<int>> groups;
  groups.reserve(by_first.size());
  for (auto& [t, members] : by_first) groups.push_back(std::move(members));
  return groups;
}

// False once it has taken too long.
bool Enumerate(std::span<const std::vector<int>> groups, double log_ways, Ledger& ledger) {
  if (groups.empty()) {
    ledger.Add(log_ways);
    return ledger.work() < kMostEnumerated;
  }
  const std::vector<int>& members = groups[0];
  for (size_t count = 0;; ++count) {
    if (!Enumerate(groups.subspan(1), log_ways, ledger)) return false;
    if (count == members.size() || !ledger.IsFree(members[count])) break;
    ledger.Set(members[count], true);
    log_ways +=
        std::log(static_cast<double>(members.size() - count) / static_cast<double>(count + 1));
  }
  for (const int t : members) ledger.Set(t, false);
  return true;
}

// Draws the inner terms of one order, such as the pairs. The prior may have its mass near none of
// them, near all, or at both, which no chain of flips could weigh. So each draw first picks one of
// many rates, from all but none to all but all, and then takes each free term by itself. Half of
// the picks go by the weight that each rate has found so far. A draw is unbiased whatever the past.
class OrderProposal {
 public:
  OrderProposal(std::vector<int> members, const std::vector<double>& odds)
      : members_(std::move(members)) {
    const auto count = static_cast<double>(members_.size());
    double centre = 0;
    for (const int t : members_) centre += std::log(odds[t]) / count;
    for (int k = 0; k < kRates; ++k)
      shifts_[k] = (std::log(count) + 2) * (2.0 * k / (kRates - 1) - 1);
    for (int k = 0; k < kRates; ++k) SetPick(k, 1.0 / kRates);
    std::map<double, size_t> known;
    for (const int t : members_) {
      const auto [entry, fresh] = known.try_emplace(odds[t], classes_.size());
      class_of_.push_back(entry->second);
      if (!fresh) continue;
      Class& own = classes_.emplace_back(std::log(odds[t]) - centre);
      for (int k = 0; k < kRates; ++k) {
        own.chance[k] = Logistic(own.log_odds + shifts_[k]);
        own.log_out[k] = -SoftPlus(own.log_odds + shifts_[k]);
      }
    }
  }

  // Returns the log of the draw's probability, over all the rates.
  double Draw(Ledger& ledger, Random& random) {
    rate_ = 0;
    for (double rest = random.Uniform(); rate_ + 1 < kRates && (rest -= picks_[rate_]) > 0;)
      ++rate_;
    std::vector<double> free(classes_.size());
    double count = 0;
    double log_odds = 0;
    for (size_t k = 0; k < members_.size(); ++k) {
      const Class& own = classes_[class_of_[k]];
      const bool is_free = ledger.IsFree(members_[k]);
      const bool in = is_free && random.Uniform() < own.chance[rate_];
      ledger.Set(members_[k], in);
      free[class_of_[k]] += is_free ? 1 : 0;
      count += in ? 1 : 0;
      log_odds += in ? own.log_odds : 0;
    }
    LogSum sum;
    for (int k = 0; k < kRates; ++k) {
      double part = log_picks_[k] + count * shifts_[k];
      for (size_t c = 0; c < classes_.size(); ++c) part += free[c] * classes_[c].log_out[k];
      sum.Add(part);
    }
    return log_odds + sum.value();
  }

  // The weight of the last draw.
  void Learn(double log_weight) {
    found_[rate_].Add(log_weight);
    all_found_.Add(log_weight);
    if (++draws_ < next_update_) return;
    next_update_ *= 2;
    for (int k = 0; k < kRates; ++k)
      SetPick(k, (1.0 / kRates + std::exp(found_[k].value() - all_found_.value())) / 2);
  }

 private:
  static constexpr int kRates = 24;
  // The members with the same odds, whose log is taken from the mean of all.
  struct Class {
    double log_odds;
    std::array<double, kRates> chance = {};
    std::array<double, kRates> log_out = {};
  };

  void SetPick(int rate, double chance) { log_picks_[rate] = std::log(picks_[rate] = chance); }

  std::vector<int> members_;
  std::array<double, kRates> shifts_{};  // Of the log-odds.
  std::array<double, kRates> picks_{};
  std::array<double, kRates> log_picks_{};
  std::array<LogSum, kRates> found_;
  LogSum all_found_;
  int64_t draws_ = 0;
  int64_t next_update_ = 1024;
  int rate_ = 0;  // Of the last draw.
  std::vector<Class> classes_;
  std::vector<size_t> class_of_;
};

void Sample(const TermStructure& terms, const std::vector<double>& odds, Ledger& ledger) {
  std::map<size_t, std::vector<int>> orders;
  for (int t = 0; t < terms.count(); ++t) {
    if (!terms[t].above.empty()) orders[terms[t].margins.size()].push_back(t);
  }
  std::vector<OrderProposal> proposals;
  proposals.reserve(orders.size());
  for (auto& [margins, members] : orders) proposals.emplace_back(std::move(members), odds);
  Random random(0, 0);
  while (ledger.work() < kMostSampled && !ledger.IsWithin(kWantedError)) {
    double log_chance = 0;
    for (OrderProposal& proposal : proposals) log_chance += proposal.Draw(ledger, random);
    const double log_weight = ledger.Add(-log_chance);
    for (OrderProposal& proposal : proposals) proposal.Learn(log_weight);
  }
}

}  // namespace

std::vector<std::optional<double>> PriorInclusions(const TermStructure& terms,
                                                   const std::vector<double>& odds,
                                                   const Weights& weights) {
  constexpr size_t kMostGroups = 64;
  const std::vector<int> first = FirstOfItsKind(terms, odds);
  const std::vector<std::vector<int>> groups = Groups(terms, first);
  if (Ledger exact(terms, odds, weights, first);
      groups.size() <= kMostGroups && Enumerate(groups, 0, exact))
    return exact.Inclusions(kNeverSticks);
  Ledger sampled(terms, odds, weights, first);
  Sample(terms, odds, sampled);
  return sampled.Inclusions(kMostError);
}

}  // namespace sticky
